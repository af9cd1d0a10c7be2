"""Units of measure: how tables state them, and what they are converted to."""
