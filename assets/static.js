// Draws the Static of layouts/static.py with plain React elements, so text stays text.
(() => {
  function element(part) {
    if (!part?.type) return part;
    const { children, ...props } = part.props;
    return React.createElement(part.type.toLowerCase(), props, ...[children ?? []].flat().map(element));
  }

  automts.Static = ({ content }) => element(content);
})();
