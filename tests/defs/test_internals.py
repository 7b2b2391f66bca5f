"""The private parts of Dagster that folkbok uses. A failure here means that an upgrade has changed one."""

import inspect

import dagster as dg
from dagster._core.execution.backfill import BulkActionStatus, PartitionBackfill
from dagster._core.storage import tags
from dagster._core.storage.event_log import SqliteEventLogStorage

from dagster_project.defs import internals
from dagster_project.defs.instance import QuickEventLog, open_instance
from dagster_project.project import Project


def test_an_output_can_let_later_steps_run_without_materialising_its_asset():
    @dg.multi_asset(specs=[dg.AssetSpec("absent", skippable=True)])
    def first(context):
        yield internals.output_without_materialization(context, dg.AssetKey("absent"))

    @dg.asset(deps=["absent"])
    def later(context):
        assert not internals.in_asset_backfill(context)

    events = dg.materialize([first, later]).get_asset_materialization_events()
    assert [event.asset_key for event in events] == [later.key], "mend output_without_materialization"


def test_the_tags_of_a_range_a_backfill_and_a_code_location_keep_their_names():
    assert internals.RANGE_TAGS == (tags.ASSET_PARTITION_RANGE_START_TAG, tags.ASSET_PARTITION_RANGE_END_TAG)
    assert tags.REPOSITORY_LABEL_TAG == ".dagster/repository", "mend defs/launch.py"

    @dg.asset
    def seen(context):
        assert internals.in_asset_backfill(context), "mend in_asset_backfill"

    job = dg.Definitions([seen]).resolve_implicit_global_asset_job_def()
    assert job.execute_in_process(tags={tags.BACKFILL_ID_TAG: "one"}).success


def test_a_backfill_is_seen_until_it_ends():
    with dg.DagsterInstance.ephemeral() as instance:
        backfill = PartitionBackfill("one", BulkActionStatus.REQUESTED, False, {}, 0.0)
        instance.add_backfill(backfill)
        assert internals.backfill_is_going(instance)
        instance.update_backfill(backfill.with_status(BulkActionStatus.COMPLETED_SUCCESS))
        assert not internals.backfill_is_going(instance)


def test_the_quick_event_log_writes_what_dagsters_own_reads(tmp_path):
    assert list(inspect.signature(SqliteEventLogStorage._connect).parameters) == ["self", "shard"]
    project = Project(tmp_path, tmp_path / "out")
    with open_instance(project) as instance:
        assert isinstance(instance.event_log_storage, QuickEventLog)
        instance.report_runless_asset_event(dg.AssetMaterialization("table"))
        assert instance.event_log_storage._engines, "Dagster no longer connects through _connect"
    with dg.DagsterInstance.from_config(str(project.dagster_home)) as instance:
        assert instance.get_latest_materialization_event(dg.AssetKey("table"))


def test_a_check_that_a_failed_run_never_reached_can_be_left_unrun():
    @dg.asset(check_specs=[dg.AssetCheckSpec("holds", asset="table")])
    def table(context):
        assert context.instance.get_latest_asset_check_evaluation_record(check)
        internals.unplan_checks(context.instance, context.run.run_id)
        raise dg.Failure("stopped")

    (check,) = table.check_keys
    with dg.DagsterInstance.ephemeral() as instance:
        dg.materialize([table], instance=instance, raise_on_error=False)
        assert instance.get_latest_asset_check_evaluation_record(check) is None, "mend unplan_checks"


def test_the_provenance_is_what_dagster_itself_records():
    ours = {}

    @dg.asset
    def parent():
        return dg.MaterializeResult()

    @dg.asset(deps=[parent, dg.AssetKey(["raw", "absent"])], code_version="7")
    def child(context):
        ours.update(internals.provenance_tags(context, context.assets_def.get_asset_spec(), "one"))
        return dg.MaterializeResult(data_version=dg.DataVersion("one"))

    theirs = dg.materialize([parent, child]).asset_materializations_for_node("child")[0].tags
    assert {**ours, "dagster/data_version_is_user_provided": "true"} == theirs, "mend provenance_tags"
