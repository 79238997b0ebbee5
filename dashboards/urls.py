from importlib import import_module

from django.utils.module_loading import module_has_submodule

from accounts.features import features

FEATURES = [
    app.label for app in features() if app.name.startswith("dashboards.") and module_has_submodule(app.module, "urls")
]

# One flat list: each `include` with no prefix would be searched, and raise, on every request.
urlpatterns = [route for feature in FEATURES for route in import_module(f"dashboards.{feature}.urls").urlpatterns]
