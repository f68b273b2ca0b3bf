"""What the sorbent-tube methods share: gas is drawn through a tube, the tube is extracted, the extract is injected."""
