"""Proposals of noise and controller, one module per goal. Nothing here is trusted until it is audited."""
