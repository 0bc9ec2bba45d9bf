"""The Invest workspace: several projects, their worth, many hours and many cases."""
