// Redeems a code and verifies the result with go-oidc's defaults:  login ISSUER CLIENT SECRET REDIRECT_URI CODE
package main

import (
	"context"
	"encoding/json"
	"log"
	"os"

	"github.com/coreos/go-oidc"
	"golang.org/x/oauth2"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func main() {
	ctx, args := context.Background(), os.Args[1:]
	provider, err := oidc.NewProvider(ctx, args[0])
	check(err)
	client := oauth2.Config{ClientID: args[1], ClientSecret: args[2], RedirectURL: args[3], Endpoint: provider.Endpoint()}
	tokens, err := client.Exchange(ctx, args[4])
	check(err)
	idToken, err := provider.Verifier(&oidc.Config{ClientID: client.ClientID}).Verify(ctx, tokens.Extra("id_token").(string))
	check(err)
	userinfo, err := provider.UserInfo(ctx, oauth2.StaticTokenSource(tokens))
	check(err)

	var ofIDToken, ofUserinfo map[string]any
	check(idToken.Claims(&ofIDToken))
	check(userinfo.Claims(&ofUserinfo))
	check(json.NewEncoder(os.Stdout).Encode([]any{ofIDToken, ofUserinfo}))
}
