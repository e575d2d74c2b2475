"""The analyses of the earlier papers: model structures, Tweedie models and bagged trees."""
