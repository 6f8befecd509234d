apiVersion: v2
name: snblend
description: Finds blended lensed supernovae in ZTF and Rubin alert streams
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: ">=1.25.0-0"
