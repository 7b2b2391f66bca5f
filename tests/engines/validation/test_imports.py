import subprocess
import sys

PROGRAM = """
import sys
import dagster_project.engines.validation.gx
assert not {"altair", "scipy.stats", "pyspark"} & set(sys.modules)
from great_expectations.expectations.core.expect_column_kl_divergence_to_be_less_than import stats
assert stats.entropy([1]) == 0 and sys.modules["scipy.stats"].entropy is stats.entropy
"""


def test_what_great_expectations_seldom_needs_is_loaded_when_it_is_used():
    subprocess.run([sys.executable, "-c", PROGRAM], check=True)
