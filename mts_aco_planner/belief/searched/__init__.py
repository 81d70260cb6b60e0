"""What tracks that were flown or walked before the search have seen, and the belief that they leave."""
