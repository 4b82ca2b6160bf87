"""The planner's file, with the plant's settings, its agreed plan and its drafts."""
