"use strict";
// This comes before the reader's place is restored, since the pick decides what is in view.
{
  const pick = document.getElementById("frozen-pick");
  const storedAs = `${location.pathname} frozen`;
  const showPick = () => {
    for (const card of document.querySelectorAll("[data-frozen]")) card.hidden = card.dataset.frozen !== pick.value;
  };
  if (pick) {
    pick.value = sessionStorage.getItem(storedAs);
    if (!pick.value) pick.selectedIndex = 0;  // None was picked, or that one has gone.
    showPick();
    pick.addEventListener("change", () => {
      sessionStorage.setItem(storedAs, pick.value);
      showPick();
    });
  }
}
