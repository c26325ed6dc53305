//! What the titles of columns mean, for graphs, states and sample sheets alike.

use super::Record;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// The ends of an edge as gene symbols, which come before any other name for them.
    SourceSymbol,
    TargetSymbol,
    Source,
    Target,
    Sign,
    /// A sign in two columns of yes and no.
    Stimulates,
    Inhibits,
    Directed,
    Optional,
    State,
    After,
    How,
    Stable,
    Clamp,
    Series,
    Time,
    /// What `suggest` says of an experiment.
    Gain,
    /// The names of samples, under another title than `state`.
    Sample,
    Gene,
    /// Facts about a gene, which are no measurement.
    Annotation,
    /// The same, but only beside a chromosome or a strand, since a sample may be called so too.
    Position,
    Locus,
    Node,
    When,
    Value,
    Low,
    High,
    Weight,
    Fold,
    /// Of a long table: the node that a row speaks of, its value, and what was done.
    Observed,
    Finding,
    Treatment,
    /// Of a table of differential expression.
    FoldChange,
    Significance,
    StandardError,
    Statistic,
}

/// Titles in lower case, with only their letters and digits. Earlier ones are preferred.
const TITLES: [(Role, &str); 36] = [
    (
        Role::SourceSymbol,
        "sourcegenesymbol sourcesymbol tfsymbol nametf regulatorgenename regulatorsymbol officialsymbolinteractora",
    ),
    (
        Role::TargetSymbol,
        "targetgenesymbol targetsymbol nametarget regulatedgenename officialsymbolinteractorb",
    ),
    (
        Role::Source,
        "source tf regulator regulatorname tfname transcriptionfactor entitya gene1 genea node1 protein1 from src sourcenode sourcegene sourcename upstream",
    ),
    (
        Role::Target,
        "target regulated regulatedname targetgene targetname entityb gene2 geneb node2 protein2 to tgt dst targetnode downstream",
    ),
    (
        Role::Sign,
        "sign mor interaction weight effect modeofregulation regulation regulatoryeffect function mode relation relationship interactiontype edgetype type",
    ),
    (Role::Stimulates, "isstimulation consensusstimulation stimulation"),
    (Role::Inhibits, "isinhibition consensusinhibition inhibition"),
    (Role::Directed, "isdirected"),
    (Role::Optional, "optional"),
    (Role::State, "state"),
    (Role::After, "after"),
    (Role::How, "how"),
    (Role::Stable, "stable"),
    (Role::Clamp, "clamp clamps"),
    (Role::Series, "series"),
    (
        Role::Time,
        "time timepoint timepoints times timesec timeseconds timemin timemins timeminutes timeh timehr timehrs timehours timed timedays",
    ),
    (Role::Gain, "gain"),
    (Role::Sample, "sample sampleid samplename name id"),
    (
        Role::Gene,
        "gene genes geneid genename genesymbol symbol hugosymbol hgncsymbol mgisymbol name idref id node protein feature probe probeid",
    ),
    (
        Role::Annotation,
        "length genelength effectivelength efflength transcriptlength exonlength width entrez entrezid entrezgene entrezgeneid \
         geneid ensembl ensemblid ensemblgeneid ncbigeneid hgncid probeid probeset probesetid idref id uniprot refseq accession \
         taxid description genename genesymbol symbol biotype genebiotype genetype gc gccontent percentgc startposition endposition \
         basemean aveexpr logfc log2fc log2foldchange foldchange lfcse logcpm stat pvalue pval padj adjpval fdr qvalue gweight",
    ),
    (Role::Position, "start end stop txstart txend chromstart chromend position pos"),
    (Role::Locus, "chr chrom chromosome chromosomename seqname seqnames strand"),
    (Role::Node, "node gene"),
    (Role::When, "when"),
    (Role::Value, "value"),
    (Role::Low, "low threshold"),
    (Role::High, "high threshold"),
    (Role::Weight, "weight"),
    (Role::Fold, "fold"),
    (Role::Observed, "observednode node gene genesymbol symbol readout protein feature"),
    (Role::Finding, "value categorization expression level measurement outcome"),
    (Role::Treatment, "source sources clamp clamps perturbation perturbations"),
    (Role::FoldChange, "log2foldchange logfc log2fc"),
    (Role::Significance, "padj adjpval fdr qvalue svalue pvalue pval"),
    (Role::StandardError, "lfcse se"),
    (Role::Statistic, "t stat b f lr z cil cir unshrunklogfc"),
];

/// A title without its case, its punctuation, or a number before it as in `2)regulatorName`.
pub(crate) fn plain(title: &str) -> String {
    let numbered = title
        .split_once(')')
        .filter(|(number, _)| number.trim_start_matches(['#', ' ', '(']).parse::<u8>().is_ok());
    let title = numbered.map_or(title, |(_, rest)| rest);
    title.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

impl Role {
    fn titles(self) -> impl Iterator<Item = &'static str> {
        TITLES[self as usize].1.split(' ')
    }

    /// The title that we write.
    pub(crate) fn title(self) -> &'static str {
        self.titles().next().unwrap_or_default()
    }

    pub(crate) fn heads(self, title: &str) -> bool {
        let title = if title.len() < 64 { plain(title) } else { String::new() };
        self.titles().any(|known| known == title)
    }
}

impl Record {
    /// The columns of this header that have the role, the preferred title first.
    pub(crate) fn columns(&self, role: Role) -> Vec<usize> {
        let mut ranked: Vec<(usize, usize)> = Vec::new();
        for (column, cell) in self.cells().enumerate().filter(|(_, cell)| {
            cell.starts_with(|c: char| !c.is_ascii_digit()) || cell.contains(')')
        }) {
            let title = plain(cell);
            ranked
                .extend(role.titles().position(|known| known == title).map(|rank| (rank, column)));
        }
        ranked.sort_unstable();
        ranked.into_iter().map(|(_, column)| column).collect()
    }

    pub(crate) fn column(&self, role: Role) -> Option<usize> {
        self.columns(role).first().copied()
    }

    /// The column that the user names, by its title or by its number from 1.
    pub(crate) fn named(&self, name: &str) -> Option<usize> {
        let exact = self.cells().position(|cell| cell == name);
        let alike = || self.cells().position(|cell| !cell.is_empty() && plain(cell) == plain(name));
        exact
            .or_else(alike)
            .or_else(|| name.parse::<usize>().ok()?.checked_sub(1).filter(|&at| at < self.width()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_role_stands_at_its_place_with_plain_titles() {
        for (at, (role, _)) in TITLES.iter().enumerate() {
            assert_eq!(*role as usize, at);
            assert!(role.titles().all(|title| !title.is_empty() && plain(title) == title));
        }
    }
}
