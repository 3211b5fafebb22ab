"""What leaves the product: the report, downloads, links and pins."""
