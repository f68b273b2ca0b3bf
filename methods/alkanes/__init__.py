from methods.core.operation import Operation

OPERATIONS: list[Operation] = []
