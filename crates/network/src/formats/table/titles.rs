//! What the titles of columns mean, for graphs, states and sample sheets alike.

use super::Record;

/// The text of each kind lists its titles, in lower case and with only their letters and digits. Earlier
/// ones are preferred.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr, strum::VariantArray)]
#[strum(serialize_all = "lowercase")]
pub enum Title {
    /// The ends of an edge as gene symbols, which come before any other name for them.
    #[strum(
        serialize = "sourcegenesymbol sourcesymbol tfsymbol nametf regulatorgenename regulatorsymbol \
        officialsymbolinteractora"
    )]
    SourceSymbol,
    #[strum(
        serialize = "targetgenesymbol targetsymbol nametarget regulatedgenename officialsymbolinteractorb"
    )]
    TargetSymbol,
    #[strum(
        serialize = "source tf regulator regulatorname tfname transcriptionfactor entitya gene1 genea node1 protein1 \
        from src sourcenode sourcegene sourcename upstream"
    )]
    Source,
    #[strum(
        serialize = "target regulated regulatedname targetgene targetname entityb gene2 geneb node2 protein2 to tgt \
        dst targetnode downstream"
    )]
    Target,
    /// Single words that mark an end, as in `from.gene`, where no title is a known one.
    #[strum(serialize = "from source src regulator regulatory regulating tf parent upstream")]
    SourceWord,
    #[strum(serialize = "to target tgt dst regulated child downstream")]
    TargetWord,
    #[strum(
        serialize = "sign mor interaction weight effect modeofregulation regulation regulatoryeffect function mode \
        relation relationship interactiontype edgetype type"
    )]
    Sign,
    /// A sign in two columns of yes and no.
    #[strum(serialize = "isstimulation consensusstimulation stimulation")]
    Stimulates,
    #[strum(serialize = "isinhibition consensusinhibition inhibition")]
    Inhibits,
    #[strum(serialize = "isdirected")]
    Directed,
    Optional,
    State,
    After,
    How,
    Stable,
    #[strum(serialize = "clamp clamps")]
    Clamp,
    Series,
    #[strum(
        serialize = "time timepoint timepoints times timesec timeseconds timemin timemins timeminutes timeh timehr \
        timehrs timehours timed timedays timeofdata timeofdataacquisition timeofdataacquisitionmin hour \
        hours minute minutes hpi dpi"
    )]
    Time,
    /// What `suggest` says of an experiment.
    Gain,
    /// The names of samples, under another title than `state`.
    #[strum(serialize = "sample sampleid samplename name id")]
    Sample,
    #[strum(
        serialize = "gene genes geneid genename genesymbol symbol hugosymbol hgncsymbol mgisymbol name idref id node \
        protein feature probe probeid names features"
    )]
    Gene,
    /// Facts about a gene, which are no measurement.
    #[strum(
        serialize = "length genelength effectivelength efflength transcriptlength exonlength width entrez entrezid \
        entrezgene entrezgeneid geneid ensembl ensemblid ensemblgeneid ncbigeneid hgncid probeid \
        probeset probesetid idref id uniprot refseq accession taxid description genename genesymbol \
        symbol biotype genebiotype genetype gc gccontent percentgc startposition endposition basemean \
        aveexpr logfc log2fc log2foldchange foldchange lfcse logcpm stat pvalue pval padj adjpval fdr \
        qvalue gweight"
    )]
    Annotation,
    /// The same, but only beside a chromosome or a strand, since a sample may be called so too.
    #[strum(serialize = "start end stop txstart txend chromstart chromend position pos")]
    Position,
    #[strum(serialize = "chr chrom chromosome chromosomename seqname seqnames strand")]
    Locus,
    #[strum(serialize = "node gene")]
    Node,
    When,
    Value,
    #[strum(serialize = "low threshold")]
    Low,
    #[strum(serialize = "high threshold")]
    High,
    Weight,
    Fold,
    /// Of a long table: the node that a row speaks of, its value, and what was done.
    #[strum(serialize = "observednode node gene genesymbol symbol readout protein feature")]
    Observed,
    #[strum(serialize = "value categorization expression level measurement outcome")]
    Finding,
    #[strum(serialize = "source sources clamp clamps perturbation perturbations")]
    Intervention,
    /// Of a table of differential expression: a change in logarithms, and one as a ratio.
    #[strum(
        serialize = "log2foldchange logfc log2fc avglog2fc avglogfc logfoldchanges logfoldchange log2foldchanges lfc \
        log2ratio logratio avgdiff"
    )]
    FoldChange,
    #[strum(serialize = "foldchange fc")]
    Ratio,
    /// A regression's, which is a change only beside a p-value.
    #[strum(serialize = "coef coefficient estimate beta effect effectsize")]
    Coefficient,
    #[strum(
        serialize = "padj adjpval adjpvalue adjustedpvalue pvaladj pvalsadj pvalueadj padjust padjusted adjp fdr \
        qvalue qval fwer svalue pvalue pval pvals pvalues prchisq"
    )]
    Significance,
    #[strum(serialize = "lfcse se seb stderr stderror")]
    StandardError,
    #[strum(
        serialize = "t stat b f lr z p q cil cir unshrunklogfc aveexpr basemean logcpm auc avgexpr"
    )]
    Statistic,
    #[strum(serialize = "contrast contrasts comparison cluster coef coefficient term")]
    Contrast,
    /// Facts about a sample or a cell, which are no measurement of a node.
    #[strum(
        serialize = "run age sex gender date operator mouse animal patient subject individual experiment flowcell \
        index row no total sum mean average sd sem weight quality qc viability sizefactor sizefactors \
        normfactors libsize seqdepth readdepth nreads rnaconcentration rnaintegrity rinscore rinvalue \
        rine dv200 pmi leiden louvain phase origident percentmt numfeatures nfeatures detected umap1 \
        umap2 tsne1 tsne2 pc1 pc2 pc3 note notes comment comments reference references pmid doi evidence \
        unit units file filename"
    )]
    Metadata,
    /// The rest are single words, which count anywhere in a title.
    #[strum(
        serialize = "batch rep replicate replicates biorep techrep donor lane plate well passage rin library reads \
        depth barcode count counts ncount nfeature ngene ngenes genes numi umi umis percent pct frac \
        fraction score cluster clusters snn doublet scrublet umap tsne pseudotime mito ribo id"
    )]
    MetadataWord,
    #[strum(
        serialize = "score scores pct stat statistic rank mean ave avg average basemean se sd var variance dispersion \
        df ci abs neg neglog10 neglog10p neglog10padj neglog10fdr neglog10pvalue log10 log10p log10padj \
        significant sig"
    )]
    StatisticWord,
    #[strum(
        serialize = "treatment treatments treated drug drugs compound agent dose doses dosage concentration conc \
        perturbation perturbations guide sirna shrna sgrna knockout knockdown stimulus stimuli \
        stimulation ligand cytokine inhibitor inhibitors drug1 drug2 dose1 dose2 conc1 conc2"
    )]
    TreatmentWord,
    #[strum(serialize = "treatment drug compound name")]
    Treatment,
    /// What a treatment acts on, and how.
    #[strum(serialize = "node target gene protein")]
    Acted,
    #[strum(serialize = "value")]
    Action,
    #[strum(serialize = "dose doses dosage concentration conc dose1 dose2 conc1 conc2")]
    DoseWord,
    #[strum(serialize = "stimulus stimuli stimulation ligand cytokine")]
    StimulusWord,
    #[strum(serialize = "inhibitor inhibitors")]
    InhibitorWord,
    #[strum(
        serialize = "condition conditions group genotype strain tissue medium media celltype cellline line type \
        lineage branch stage day temperature"
    )]
    ConditionWord,
    #[strum(serialize = "unit units uom timeunit timeunits doseunit doseunits concunit concunits")]
    UnitWord,
    /// Beside a time, these tell the series apart.
    #[strum(
        serialize = "experiment experimentid exp run runid trajectory trajectoryid simulation timeseries seriesid \
        course timecourse trial"
    )]
    Run,
    /// What is left of a sample's name without its numbers.
    #[strum(
        serialize = "s sample samples gsm srr err srx cell cells rep replicate ctrl control wt ko treated patient \
        donor array exp condition state"
    )]
    SampleStem,
}

/// A title without its case, its punctuation, or a number before it as in `2)regulatorName`.
pub fn plain(title: &str) -> String {
    let numbered = title
        .split_once(')')
        .filter(|(number, _)| number.trim_start_matches(['#', ' ', '(']).parse::<u8>().is_ok());
    let title = numbered.map_or(title, |(_, rest)| rest);
    title.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The runs of letters and digits in a title.
pub(crate) fn words_of(title: &str) -> Vec<&str> {
    title.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect()
}

impl Title {
    fn titles(self) -> impl Iterator<Item = &'static str> {
        <&'static str>::from(self).split(' ')
    }

    /// The title that we write.
    pub(crate) fn title(self) -> &'static str {
        self.titles().next().unwrap_or_default()
    }

    pub fn heads(self, title: &str) -> bool {
        let title = if title.len() < 64 { plain(title) } else { String::new() };
        self.titles().any(|known| known == title)
    }

    /// Whether it is the whole title, or one word of it, as `batch` is of `seq_batch` and `SeqBatch`.
    pub fn is_word_of(self, title: &str) -> bool {
        let (mut spaced, mut was_lower) = (String::new(), false);
        for letter in title.chars() {
            spaced.extend((was_lower && letter.is_uppercase()).then_some(' '));
            spaced.push(letter);
            was_lower = letter.is_lowercase();
        }
        let has = |title: &str| words_of(title).iter().any(|word| self.heads(word));
        self.heads(title) || has(title) || spaced.len() > title.len() && has(&spaced)
    }

    /// Where it stands among other words, as in `logFC.RecKO` or `RecKO_padj`: how much it is
    /// preferred, and the rest of the title.
    pub fn within(self, title: &str) -> Option<(usize, String)> {
        let words = words_of(title);
        if words.len() > 16 {
            return None;
        }
        for length in (1..=words.len().min(4)).rev() {
            for start in 0..=words.len() - length {
                let run = words[start..start + length].concat().to_lowercase();
                if let Some(rank) = self.titles().position(|known| known == run) {
                    let rest = [&words[..start], &words[start + length..]].concat();
                    return Some((rank, rest.join("_")));
                }
            }
        }
        None
    }
}

impl Record {
    /// The columns of this header that have such a title, the preferred title first.
    pub(crate) fn columns(&self, kind: Title) -> Vec<usize> {
        let mut ranked: Vec<(usize, usize)> = Vec::new();
        for (column, cell) in self.cells().enumerate().filter(|(_, cell)| {
            cell.starts_with(|c: char| !c.is_ascii_digit()) || cell.contains(')')
        }) {
            let title = plain(cell);
            ranked
                .extend(kind.titles().position(|known| known == title).map(|rank| (rank, column)));
        }
        ranked.sort_unstable();
        ranked.into_iter().map(|(_, column)| column).collect()
    }

    /// The columns whose title is such a word and one for a gene, as `from.gene` and `parentNode` are.
    pub(crate) fn gene_columns(&self, kind: Title) -> Vec<usize> {
        let is_end = |title: &str| {
            let title = plain(title);
            let rests =
                kind.titles().flat_map(|word| [title.strip_prefix(word), title.strip_suffix(word)]);
            rests
                .flatten()
                .any(|rest| rest.is_empty() || rest == "label" || Title::Gene.heads(rest))
        };
        (0..self.width()).filter(|&at| is_end(self.cell(at))).collect()
    }

    pub fn column(&self, kind: Title) -> Option<usize> {
        self.columns(kind).first().copied()
    }

    /// The column that the user names, by its title or by its number from 1.
    pub fn named(&self, name: &str) -> Option<usize> {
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
    fn each_kind_has_plain_titles() {
        for kind in <Title as strum::VariantArray>::VARIANTS {
            assert!(kind.titles().all(|title| !title.is_empty() && plain(title) == title));
        }
    }
}
