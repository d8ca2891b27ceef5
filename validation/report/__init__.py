"""The pages that validation writes: HTML for people, and the same content as JSON."""
