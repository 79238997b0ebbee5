from django.urls import include, path

from dashboards.payments import stripe_setup, views, webhook

routes = [
    path("", views.payment_list, name="list"),
    path("record/<uuid:job_id>/", views.record, name="record"),
    path("unmatched/", views.unmatched, name="unmatched"),
    path("unmatched/<uuid:event_id>/match/", views.match, name="match"),
    path("unmatched/<uuid:event_id>/dismiss/", views.dismiss, name="dismiss"),
    path("stripe/", stripe_setup.setup, name="stripe"),
    path("stripe/<uuid:secret_id>/remove/", stripe_setup.remove_secret, name="remove-secret"),
]
webhooks = [path("stripe/", webhook.stripe_events, name="stripe")]

urlpatterns = [path("payments/", include((routes, "payments"))), path("webhooks/", include((webhooks, "webhooks")))]
