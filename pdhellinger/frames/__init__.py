"""The pandas layer: from columns and names to arrays, and from results to tidy tables."""
