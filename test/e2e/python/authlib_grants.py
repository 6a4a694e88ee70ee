"""Runs the four grants with Authlib against the issuer in argv[1], and prints each token's verified claims."""

import json
import sys
from html.parser import HTMLParser
from urllib.parse import urljoin

import requests
from authlib.common.security import generate_token
from authlib.integrations.requests_client import OAuth2Session
from authlib.jose import JsonWebKey, jwt

issuer = sys.argv[1]
metadata = requests.get(f"{issuer}/.well-known/oauth-authorization-server", timeout=30).json()
keys = JsonWebKey.import_key_set(requests.get(metadata["jwks_uri"], timeout=30).json())
token_url = metadata["token_endpoint"]


class Form(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.fields = {}
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        if tag == "form":
            self.action = attributes["action"]
        if tag == "input":
            self.fields[attributes["name"]] = attributes.get("value")


def log_in(url):
    browser = requests.Session()
    form = Form(browser.get(url, timeout=30).text)
    form.fields.update(username="editor", password="editor-password")
    return browser.post(urljoin(url, form.action), form.fields, allow_redirects=False, timeout=30).headers["Location"]


def verified(token):
    claims = jwt.decode(token["access_token"], keys, claims_options={"iss": {"essential": True, "value": issuer}})
    claims.validate(leeway=5)
    return [claims["client_id"], claims["preferred_username"], claims["scope"]]


results = {}

# The person lacks the write permission, and Authlib sends this same scope again with the refresh.
portal = OAuth2Session(
    "ipim-portal", "portal-secret", scope="client:1 ipim-core.api ipim-web.api:write", code_challenge_method="S256"
)
verifier = generate_token(48)
url, state = portal.create_authorization_url(metadata["authorization_endpoint"], code_verifier=verifier)
token = portal.fetch_token(token_url, authorization_response=log_in(url), state=state, code_verifier=verifier)
results["authorization_code"] = verified(token)
results["refresh_token"] = verified(portal.refresh_token(token_url))

web = OAuth2Session("ipim-web", "secret", scope="ipim-web.api:read", token_endpoint_auth_method="client_secret_post")
results["client_credentials"] = verified(web.fetch_token(token_url, grant_type="client_credentials"))
results["password"] = verified(web.fetch_token(token_url, username="editor", password="editor-password"))

print(json.dumps(results))
