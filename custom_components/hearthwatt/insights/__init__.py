"""What the recorder's history tells: the savings so far, and studies of other choices."""
