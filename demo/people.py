"""The fictional laboratory and its staff."""

from django.contrib.auth.hashers import make_password

from demo.stage import Stage
from labsys.accounts.models import User
from labsys.accounts.roles import Role
from labsys.laboratory.models import Laboratory, MethodValidity
from labsys.laboratory.services import save_laboratory, save_method_validity
from methods.documents import DOCUMENTS

LABORATORY_NAME = "Демонстрационная лаборатория (синтетические данные)"
PASSWORD = "labsys-demo"
PEOPLE = {
    "admin": ("Учёткин Аркадий Ильич", "Системный администратор", Role.ADMINISTRATOR),
    "technician": ("Пробиркина Анна Сергеевна", "Инженер-химик", Role.TECHNICIAN),
    "technician2": ("Колбин Тимур Олегович", "Лаборант химического анализа", Role.TECHNICIAN),
    "verifier": ("Эталонов Виктор Павлович", "Поверитель", Role.VERIFIER),
    "qa_manager": ("Нормативова Елена Юрьевна", "Менеджер по качеству", Role.QA_MANAGER),
    "auditor": ("Ревизоров Глеб Андреевич", "Аудитор", Role.AUDITOR),
}


def fill(stage: Stage) -> None:
    password = make_password(PASSWORD)
    for username, (name, position, role) in PEOPLE.items():
        stage.people[username] = User.objects.create(
            username=username, full_name=name, position=position, roles=[role], password=password
        )
    laboratory = Laboratory(
        name=LABORATORY_NAME,
        organization="ООО «Вымышленная аналитика»",
        address="000000, г. Примерск, ул. Хроматографическая, д. 12",
        accreditation="RA.RU.000000 (вымышленный номер)",
        phone="+7 000 000-00-00",
        email="lab@example.org",
    )
    save_laboratory(stage.people["admin"], laboratory)
    for method in DOCUMENTS:
        validity = MethodValidity(method=method, valid_until=stage.day(-700), basis="Вымышленное письмо о продлении")
        save_method_validity(stage.people["qa_manager"], validity)
