"""The market operator: network, dispatch, prices, surplus and parametric paths."""
