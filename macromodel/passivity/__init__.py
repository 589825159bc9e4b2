"""Assessment and enforcement of passivity."""
