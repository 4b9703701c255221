"""Hybrid forecasting: customers who buy the cheapest open class, and those who keep to one."""
