"""What several test modules share: toys, peers, and ways to run notebooks and browsers."""
