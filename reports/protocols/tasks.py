from typing import Any

from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.translation import gettext, gettext_lazy

from labsys.accounts.models import User
from labsys.files.services import store_file
from labsys.jobs.kinds import job
from labsys.records.errors import refuse
from labsys.ui.display import translate
from reports.proof.calculations import check_calculations
from reports.proof.findings import Findings
from reports.proof.schema import Document, Signer
from reports.protocols import chain
from reports.protocols.models import Protocol
from reports.signing import keyring
from reports.signing.models import Purpose, SigningKey


@job("protocols.sign", gettext_lazy("Rendering and signing the document"), queue="render")
def sign_protocol(protocol_id: int) -> dict[str, Any]:
    """The PDF, its place in the chain and the job's end are one transaction, so a crash leaves nothing half done."""
    # Imported here: the web server loads this module too, and never needs these.
    from reports.pdf.render import render_pdf
    from reports.signing.pades import sign_pdf

    protocol = Protocol.objects.select_for_update(no_key=True).get(pk=protocol_id)
    if protocol.pdf_id is None:
        printed, evidence = protocol.content.printed, protocol.content.evidence
        _refuse_unless_it_follows(evidence)
        keys = _keys_of(printed["signers"])
        signers = [{**signer, **_stamp(key)} for signer, key in zip(printed["signers"], keys, strict=True)]
        evidence.signers = [Signer(each["role"], each["name"], each["fingerprint"]) for each in signers]
        created = timezone.now().isoformat(timespec="seconds")
        context = {**printed, "protocol": protocol, "signers": signers, "created": created}
        pdf = render_pdf(render_to_string("reports/pdf/protocol.html", context), evidence)
        signatures = [(keyring.open_key(key), signer["role"]) for signer, key in zip(signers, keys, strict=True)]

        protocol.pdf = store_file(sign_pdf(pdf, signatures))
        protocol.signed_at = timezone.now()
        protocol.signers = [{name: each[name] for name in ("role", "user", "name", "key")} for each in signers]
        chain.append(protocol)
        protocol.save(update_fields=["pdf", "signed_at", "signers", "chain_position", "chain_hash", "updated_at"])
    return {"protocol": protocol.pk, "sha256": protocol.pdf_id}


def _refuse_unless_it_follows(evidence: Document) -> None:
    findings = Findings()
    expected = check_calculations(evidence, findings)
    causes = [translate(text) for outcome, text in findings.lines if outcome == "failed"]
    causes += [result.title for result, text in zip(evidence.results, expected, strict=True) if result.text != text]
    if causes:
        message = gettext("It was not signed, because its results do not follow from their inputs: %(causes)s")
        raise refuse(message % {"causes": " ".join(causes[:5])})


def _keys_of(signers: list[dict[str, Any]]) -> list[SigningKey]:
    keyring.hold_keys(to_change=False)
    people = User.objects.in_bulk([signer["user"] for signer in signers])
    return [keyring.key_for(people[signer["user"]]) for signer in signers]


def _stamp(key: SigningKey) -> dict[str, Any]:
    return {
        "key": key.pk,
        "serial": key.serial,
        "fingerprint": key.fingerprint,
        "valid_from": key.valid_from,
        "valid_until": key.valid_until,
        "by_seal": key.purpose == Purpose.SEAL,
    }
