import os

from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")

# Test workers share the cores; threaded BLAS on small matrices would only make them wait for each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
