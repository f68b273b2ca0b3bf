"""Control charts by ГОСТ Р ИСО 5725-6, section 6, and РМГ 76: individuals, ranges and cumulative sums."""

from methods.charts.cusum import CusumInput, compute_cusum
from methods.charts.individuals import IndividualsInput, compute_individuals
from methods.charts.ranges import RangeInput, compute_range
from methods.charts.review import ReviewInput, compute_review
from methods.core.operation import Operation

OPERATIONS = [
    Operation("chart.individuals", IndividualsInput, compute_individuals),
    Operation("chart.range", RangeInput, compute_range),
    Operation("chart.cusum", CusumInput, compute_cusum),
    Operation("chart.review", ReviewInput, compute_review),
]
