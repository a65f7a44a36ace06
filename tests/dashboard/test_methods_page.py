from dash import html

from automts.detectors import DETECTORS
from automts.imputers import IMPUTERS
from layouts.methods import methods_page


def test_every_method_and_parameter_is_described():
    entries = [str(part) for part in methods_page()._traverse() if isinstance(part, html.Article)]
    for method, entry in zip([*DETECTORS.values(), *IMPUTERS.values()], entries, strict=True):
        assert repr(method.description) in entry
        assert ("badge" in entry) == (method.name == "seasonal")
        for parameter in method.parameters().values():
            assert repr(parameter.help) in entry
            assert parameter.range_text in entry
