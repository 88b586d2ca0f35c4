// All that the page uses of Dash's core components, whose own script takes a tenth of a second to
// load. A Store in memory draws nothing: it is only a place for a callback's data.
window.dash_core_components = { Store: () => null };
