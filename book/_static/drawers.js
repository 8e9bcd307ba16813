// On a narrow screen the theme's side bars are drawers, which it leaves open after a choice.

for (const side of ["primary", "secondary"]) {
  document.querySelector(`.bd-sidebar-${side}`)?.addEventListener("click", ({ target }) => {
    const drawer = document.getElementById(`pst-${side}-sidebar-checkbox`);
    if (target.closest("a")) drawer.checked = false;
  });
}
