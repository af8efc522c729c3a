"""What spike trains say about their inputs."""
