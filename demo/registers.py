"""Equipment, lots, the room's log and customers."""

from decimal import Decimal

from calibration.instruments.models import Certificate, Instrument, RoomReading
from calibration.instruments.services import record_certificate, save_instrument, save_room_reading
from calibration.materials.models import Material
from calibration.materials.services import save_material
from demo.stage import Stage
from labsys.laboratory.inn import control_digit
from samples.customers.models import Customer, Point, Site
from samples.customers.services import save_customer, save_point, save_site

# Kind, name, and how many days ago it was last verified.
INSTRUMENTS = {
    "gc_alkanes": ("chromatograph", "Хроматограф газовый «Образец-5000»", 140),
    "gc_volatiles": ("chromatograph", "Хроматограф газовый «Образец-2000»", 200),
    "gc_condensate": ("chromatograph", "Хроматограф газовый «Образец-9000»", 90),
    "aspirator": ("aspirator", "Аспиратор «Пример-4»", 345),
    "balance": ("balance", "Весы аналитические «Пример-220»", 120),
    "barometer": ("barometer", "Барометр-анероид «Пример-1»", 60),
    "syringe": ("syringe", "Микрошприц «Пример-10»", 100),
}
# Kind, name, and in how many days it expires.
MATERIALS = {
    "hexadecane": ("reference", "Гексадекан для хроматографии", 400),
    "aldehydes": ("reference", "Альдегиды C2–C4, набор веществ", 180),
    "aromatics": ("reference", "Ароматические углеводороды, набор веществ", 25),
    "chloroform": ("solvent", "Хлороформ, х. ч.", 240),
    "dmf": ("solvent", "Диметилформамид, х. ч.", 300),
    "aromatics_solvent": ("solvent", "Экстрагент для ароматических углеводородов", 200),
    "carbon": ("sorbent", "Пробоотборники «Карбон»", 500),
    "silica": ("sorbent", "Трубки с силикагелем", 350),
    "charcoal": ("sorbent", "Трубки с активным углём", 450),
}
STACK_LIMITS = {"c12_c19": "150", "acetaldehyde": "20", "benzene": "15", "toluene": "60", "styrene": "10"}
# Customer, site, and each point's key, name, medium and limits in mg/m³.
CUSTOMERS = [
    (
        "АО «Небывалый нефтезавод»",
        "Основная производственная площадка",
        [
            ("furnace", "Источник 0001: труба печи подогрева", "emission", STACK_LIMITS),
            ("tank_farm", "Источник 0007: дыхательный клапан резервуара", "emission", {"c12_c19": "900"}),
            ("boundary", "Граница СЗЗ, северная точка", "ambient", {"c12_c19": "1.0"}),
            ("pump_room", "Насосная, рабочее место машиниста", "workplace", {"c12_c19": "300"}),
        ],
    ),
    (
        "ООО «Ёлочные краски»",
        "Цех окраски",
        [
            ("paint_booth", "Источник 0012: вытяжка окрасочной камеры", "emission", STACK_LIMITS),
            ("dryer", "Источник 0013: сушильная камера", "emission", STACK_LIMITS),
        ],
    ),
    (
        "ООО «Сказочный асфальт»",
        "Асфальтобетонный завод",
        [("bitumen", "Источник 0002: битумный котёл", "emission", {"c12_c19": "400"})],
    ),
]


def fill(stage: Stage) -> None:
    _equipment(stage)
    _lots(stage)
    _room(stage)
    _customers(stage)


def add_instrument(stage: Stage, key: str, kind: str, name: str, verified_days_ago: int) -> Instrument:
    """Verified in good time for two years back."""
    keeper, serial = stage.people["qa_manager"], f"Д-{101 + len(stage.instruments)}"
    instrument = save_instrument(
        keeper, Instrument(kind=kind, name=name, serial_number=serial, register_number="00000-00")
    )
    for years, days_ago in enumerate(range(verified_days_ago + 720, 0, -360)[:3], 1):
        certificate = Certificate(
            instrument=instrument,
            verified_on=stage.day(days_ago),
            number=f"С-ДЕМО/{serial}/{years}",
            issued_by="ФБУ «Примерский ЦСМ»",
        )
        record_certificate(keeper, certificate)
    stage.instruments[key] = instrument
    return instrument


def _equipment(stage: Stage) -> None:
    for key, details in INSTRUMENTS.items():
        add_instrument(stage, key, *details)


def _lots(stage: Stage) -> None:
    for number, (key, (kind, name, days_left)) in enumerate(MATERIALS.items(), 11):
        lot = Material(
            kind=kind,
            name=name,
            lot_number=f"Д{number}",
            manufacturer="ООО «Условный реактив»",
            made_on=stage.day(500),
            expires_on=stage.day(-days_left),
        )
        stage.materials[key] = save_material(stage.people["technician"], lot)


def _room(stage: Stage) -> None:
    for days_ago in range(30 if stage.small else 370, -1, -1):
        reading = RoomReading(
            measured_at=stage.moment(days_ago, 8.5),
            room="Хроматографическая, к. 204",
            temperature_c=stage.near(21, 4, 1),
            pressure_kpa=stage.near(100.4, 0.6, 1),
            humidity_percent=stage.near(45, 12, 0),
            voltage_v=stage.near(221, 0.8, 0),
            frequency_hz=Decimal("50.0"),
        )
        save_room_reading(stage.people["technician"], reading)


def _customers(stage: Stage) -> None:
    keeper = stage.people["technician"]
    for number, (name, site_name, points) in enumerate(CUSTOMERS, 1):
        # No tax office has the code 0000.
        digits, address = f"{number:09}", f"г. Примерск, Промышленный проезд, д. {number}"
        customer = save_customer(keeper, Customer(name=name, inn=digits + control_digit(digits), address=address))
        site = save_site(keeper, Site(customer=customer, name=site_name, address=address))
        for key, point_name, medium, values in points:
            source = "Проект НДВ (вымышленный)" if medium == "emission" else "Программа контроля (вымышленная)"
            limits = [
                {"analyte": each, "value_mg_m3": Decimal(value), "source": source} for each, value in values.items()
            ]
            stage.points[key] = save_point(keeper, Point(site=site, name=point_name, medium=medium), limits=limits)
