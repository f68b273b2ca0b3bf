from typing import Any

from django.core.management.base import BaseCommand

from labsys.accounts.models import User
from labsys.accounts.roles import Role
from labsys.accounts.services import random_password

USERNAME = "admin"


class Command(BaseCommand):
    help = "Give an empty laboratory its first administrator, with a random password."

    def handle(self, *args: Any, **options: Any) -> None:
        if User.objects.exists():
            return
        password = random_password()
        administrator = User(username=USERNAME, full_name="Администратор", roles=[Role.ADMINISTRATOR])
        administrator.set_password(password)
        administrator.save()
        self.stdout.write(
            f"First administrator: {USERNAME}\nPassword: {password}\n"
            f"It is shown once. If it is lost, run: labsys changepassword {USERNAME}"
        )
