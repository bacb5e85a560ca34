"""Keeps users' text from ending a script in Snakemake's report.

The report holds paths and parameters as JSON inside script elements, which a browser ends at any `</script>`.
"""

from typing import Any

from jinja2 import Template
from snakemake.report.html_reporter import Reporter
from snakemake_interface_report_plugins.registry import ReportPluginRegistry

_JSON_IN_SCRIPTS = ("results", "categories", "rules", "rulegraph", "runtimes", "timeline", "workflow_desc", "metadata")


class _Page(Template):
    def render(self, *arguments: Any, **values: Any) -> str:
        # JSON has a < only inside strings, where its escape means the same.
        escaped = {name: values[name].replace("<", r"\u003c") for name in _JSON_IN_SCRIPTS if name in values}
        return super().render(*arguments, **(values | escaped))


class _Reporter(Reporter):
    def __post_init__(self) -> None:
        super().__post_init__()
        self.env.template_class = _Page


def escape_text_in_report() -> None:
    """Replace the HTML reporter of this process. Call it before Snakemake writes the report."""
    ReportPluginRegistry().get_plugin("html").reporter = _Reporter
