"""Scenarios whose customers have a willingness to pay, and whose seller may have rivals."""
