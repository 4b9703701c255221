"""What a group costs in the sales that it displaces."""
