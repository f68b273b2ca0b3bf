from labsys.accounts.services import ON_DEACTIVATION
from reports.signing.services import revoke_keys_of_leaver

ON_DEACTIVATION.append(revoke_keys_of_leaver)
