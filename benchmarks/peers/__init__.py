"""The built-in models as a competent user would write them in other simulation libraries."""
