// Every region's view is already on the page, in a template. This only swaps them.
const picker = document.getElementById("region");
if (picker) {
  const view = document.getElementById("region-view");
  const templates = new Map([...document.querySelectorAll("template")].map((each) => [each.dataset.region, each]));
  const show = () => view.replaceChildren(templates.get(picker.value).content.cloneNode(true));
  // The address holds the choice, so that a reload or a shared link keeps it. The contents' links change only its #.
  const choose = () => {
    show();
    history.replaceState(null, "", `?${new URLSearchParams({ region: picker.value })}#region`);
  };
  const linked = new URLSearchParams(location.search).get("region");
  if (templates.has(linked)) {
    picker.value = linked;
    show();
  }
  picker.parentElement.hidden = false;
  picker.addEventListener("change", choose);
  for (const area of document.querySelectorAll("#projection .map path")) {
    if (!templates.has(area.dataset.region)) continue;
    area.style.cursor = "pointer";
    picker.nextElementSibling.hidden = false;
    area.addEventListener("click", () => {
      picker.value = area.dataset.region;
      choose();
      picker.parentElement.scrollIntoView();
    });
  }
}
