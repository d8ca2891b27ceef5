"""Maximum likelihood over masses on regions. They take cells and weights, and stop on a certificate."""
