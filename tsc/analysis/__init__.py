"""Reading a result: errors, quality, projections and notes."""
