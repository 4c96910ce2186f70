# The image's own config. The broker and the page's token come from the environment, and the page adds the displays.
http: {listen: "0.0.0.0:8080", manage: true}
