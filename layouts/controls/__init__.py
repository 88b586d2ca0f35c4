"""The sliders, boxes and menus that edit a scenario."""
