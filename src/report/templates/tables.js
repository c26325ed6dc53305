for (const holder of document.querySelectorAll(".long")) {
  const body = holder.querySelector("tbody");
  const rows = [...body.rows];
  const search = document.createElement("input");
  search.type = "search";
  search.placeholder = "Search, or click a title to sort";
  search.size = 32;
  holder.before(search);
  search.addEventListener("input", () => {
    const words = search.value.toLowerCase().split(/\s+/);
    for (const row of rows) {
      const text = [...row.cells].map((cell) => cell.textContent.toLowerCase()).join(" ");
      row.hidden = !words.every((word) => text.includes(word));
    }
  });
  for (const title of holder.querySelectorAll("th")) {
    title.addEventListener("click", () => {
      const direction = title.ariaSort === "ascending" ? -1 : 1;
      for (const other of title.parentNode.cells) other.ariaSort = null;
      title.ariaSort = direction > 0 ? "ascending" : "descending";
      const text = (row) => row.cells[title.cellIndex].textContent;
      const number = (row) => parseFloat(text(row).replace(/^[≤≥] /, "")) || 0;
      const order = title.className === "number"
        ? (a, b) => number(a) - number(b)
        : (a, b) => text(a).localeCompare(text(b));
      body.replaceChildren(...rows.sort((a, b) => direction * order(a, b)));
    });
  }
}
