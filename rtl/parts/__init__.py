"""What the engines share. Private."""
