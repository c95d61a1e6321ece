"""The line itself: damage, noise, and traffic that is not ours."""
