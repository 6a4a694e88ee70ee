"""Verifies an access token with PyJWT:  python3 verify.py ISSUER AUDIENCE < token"""

import json
import sys

import jwt

ALGORITHMS = ["ES256", "ES384", "ES512", "RS256", "EdDSA"]


def verify(token: str, keys: jwt.PyJWKClient, issuer: str, audience: str) -> dict:
    typ = str(jwt.get_unverified_header(token).get("typ"))
    # Unverified so far. The signature that is checked below covers this claim.
    use = jwt.decode(token, options={"verify_signature": False}).get("token_use")
    if typ.lower() not in ("at+jwt", "application/at+jwt") and (typ, use) != ("JWT", "access"):
        raise jwt.InvalidTokenError("The token is not an access token.")
    key = keys.get_signing_key_from_jwt(token).key
    claims = jwt.decode(
        token, key, ALGORITHMS, issuer=issuer, audience=audience, leeway=5, options={"require": ["exp"]}
    )
    # Such a token is good only with a DPoP proof, which this code does not check.
    if "cnf" in claims:
        raise jwt.InvalidTokenError("The token is bound to a key.")
    return claims


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    issuer, audience = sys.argv[1:]
    # A server makes this once, since it caches the keys.
    keys = jwt.PyJWKClient(f"{issuer}/rest/api/oauth2/jwks", lifespan=60)
    try:
        print(json.dumps(verify(sys.stdin.read().strip(), keys, issuer, audience)))
    # PyJWT raises the last two for an algorithm that does not fit the key.
    except (jwt.PyJWTError, TypeError, ValueError) as error:
        sys.exit(f"Refused: {error}")
