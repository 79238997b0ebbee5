from django.urls import include, path

from dashboards.demo import views

urlpatterns = [path("demo/", include(([path("sign-in/", views.sign_in, name="sign-in")], "demo")))]
