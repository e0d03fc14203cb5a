"""Changes that take hundreds of cycles, and are followed in strides:
isotropic hardening or softening, and creep under a steady load."""
