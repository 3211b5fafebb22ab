"""Files in and out: scenarios, plants, links and exports."""
