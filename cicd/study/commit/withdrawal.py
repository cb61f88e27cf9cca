"""Why a derived file is withdrawn, in words."""

from cicd.model.text import listed
from cicd.share.folder import split
from cicd.study.planning.plan import Plan


def why_withdrawn(plan: Plan, path: str) -> str:
    """For a derived file that no step accounts for."""
    group = plan.group
    source_path, *inputs = group.entries[path].made_from
    if blocked_by := group.index_of(path).governed.blocked_by:
        return f"{blocked_by} has an error"
    if split(source_path)[0] not in group.indexes:
        return "derive.folder has changed"
    if source_path in plan.to_withdraw and source_path != path:  # The copy of a defined orbit.
        return why_withdrawn(plan, source_path)
    if source_path in group.arriving:
        return f"{source_path} is being saved"
    source = group.index_of(source_path).sources.in_study.get(source_path)
    if source is None:
        return f"{source_path} is no longer a source" if source_path in group.entries else f"{source_path} is gone"
    if not source.facts.usable:
        has_error = group.records[source_path].verdict == "error"
        return f"{source_path} has an error" if has_error else f"{source_path} cannot be used"
    in_use = {each.path for step in plan.steps_by_source.get(source_path, ()) for each in step.sources}
    if lost := [each for each in inputs if each not in in_use]:
        return f"{listed(lost)} can no longer be used with {source_path}"
    return f"the settings, or the other files beside {source_path}, have changed"
