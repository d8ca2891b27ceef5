"""R's recorded outputs, a file a check. This is a package so that a wheel carries them."""
