"""A fleet for many days as text and as a page. `content` has what the two share."""
