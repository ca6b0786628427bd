// Starts Swagger UI at /docs.

const SHOWN_BY_BROWSERS = /^image\/(png|apng|jpeg|gif|webp|avif)/;

/** Swagger UI would fill each blank field of a form with a made-up value, such as "string". It parses a list's as JSON. */
const blankFields = () => ({
  afterLoad({ fn }) {
    const sample = fn.getSampleSchema;
    const blank = (schema) => (schema?.get?.("type") === "array" ? [] : "");
    fn.getSampleSchema = (schema, type, ...rest) => (type === false ? blank(schema) : sample(schema, type, ...rest));
  },
});

/** Swagger UI offers a download only for an attachment, and draws anything else as an image, even a TIFF. */
const downloadLinks = () => ({
  wrapComponents: {
    responseBody: (Body, { React }) => (props) => {
      const disposition = props.headers?.["content-disposition"];
      if (!/^inline/.test(disposition)) return React.createElement(Body, props);
      const headers = { ...props.headers, "content-disposition": String(disposition).replace("inline", "attachment") };
      const picture = SHOWN_BY_BROWSERS.test(props.contentType) && React.createElement(Body, props);
      return React.createElement("div", null, React.createElement(Body, { ...props, headers }), picture);
    },
  },
});

SwaggerUIBundle({
  url: "docs/openapi.json",
  dom_id: "#docs",
  deepLinking: true,
  validatorUrl: null,
  plugins: [blankFields, downloadLinks],
});
