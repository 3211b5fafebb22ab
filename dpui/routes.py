"""The pages: each one's route, title and icon."""

# The route is the file's name, because a cold server finds a deep link's script by that name.
PAGES = {
    "explore": ("Explore", "tune"),
    "plant": ("Plant", "hub"),
    "adversary": ("Adversary", "hearing"),
    "tradeoff": ("Trade-off", "balance"),
    "simulate": ("Simulate", "timeline"),
    "compare": ("Compare", "compare_arrows"),
    "learn": ("Learn", "school"),
}
