using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Licensing.Parsing;

/// <summary>Something in a license file that could not be read.</summary>
/// <param name="FeatureName">The block that is at fault, or null for the file as a whole.</param>
/// <param name="Error">The cause, with file and line.</param>
internal sealed record LicenseProblem(string? FeatureName, LicenseError Error);

/// <summary>A parsed license file or template. A bad block is listed in <c>Problems</c>, and the others are still read.</summary>
internal sealed record LicenseDocument(IReadOnlyList<Feature> Features, IReadOnlyList<LicenseProblem> Problems)
{
    /// <summary>
    /// Reading stops after this many bad blocks, since their messages could take a hundred times the file's size.
    /// </summary>
    private const int MaxProblems = 10_000;

    /// <summary>The directives that stand outside any block, each with its file and line.</summary>
    public IReadOnlyList<(string Location, string Name)> Strays { get; init; } = [];

    /// <summary>Warnings about text in a template that looks like part of a feature but will not be signed.</summary>
    public IReadOnlyList<string> PassedOver { get; init; } = [];

    public IReadOnlyList<LicenseOrigin> Origins { get; init; } = [];

    /// <summary>
    /// The path that the document was loaded from. Null if it was parsed from text, or the file could not be read.
    /// </summary>
    public string? File { get; private init; }

    public static LicenseDocument Load(string path) => Load(path, before: null).Document;

    /// <summary>Reads a file, and parses it unless it has the same bytes as before.</summary>
    public static Loaded Load(string path, Loaded? before)
    {
        try
        {
            var bytes = TextFile.ReadBytes(path, expected: before?.Bytes);
            return bytes == before?.Bytes ? before : new(Parse(PlainText.Decode(bytes), path) with { File = path }, bytes);
        }
        catch (LicensingException e)
        {
            return Failed(e.Error);
        }
        catch (OutOfMemoryException)
        {
            // The C library has a small heap, and one oversized file must not keep the others from being read.
            return Failed(new(ReturnCode.NoMemory, $"There is not enough memory to read {path}."));
        }

        static Loaded Failed(LicenseError error) => new(new([], [new(null, error)]), Bytes: null);
    }

    /// <summary>The file itself, or a directory's *.lic files in name order.</summary>
    public static IEnumerable<string> FilesAt(string path) => TextFile.FilesAt(path, "*.lic");

    /// <returns>A warning for each file that is skipped because a program has added an extension, as in a.lic.txt.</returns>
    public static IEnumerable<string> MisnamedIn(string directory) =>
        from file in Directory.Exists(directory) ? TextFile.FilesAt(directory, "*.lic.*") : []
        where Path.GetExtension(file).ToLowerInvariant() is ".txt" or ".rtf" or ".doc" or ".docx" or ".html" or ".zip" or ".gz"
        select $"{file} is not read, since its name does not end in .lic.";

    public static LicenseDocument Parse(string text, string source, int firstLine = 1) =>
        Read(PlainText.Normalise(text), source, firstLine, isTemplate: false);

    // Only a template's accents are composed, into the form that most systems use. A license must stay as it was signed.
    public static LicenseDocument ParseTemplate(string text, string source) =>
        Read(Accents.Compose(PlainText.Normalise(text)), source, 1, isTemplate: true);

    private static LicenseDocument Read(string text, string source, int firstLine, bool isTemplate)
    {
        var scanner = new BlockScanner(PlainText.WithoutMailQuoting(text), firstLine);
        List<Feature> features = [];
        List<LicenseProblem> problems = [];
        List<string> passedOver = [];
        foreach (var block in scanner.Scan())
        {
            if (isTemplate && block.FollowsText)
            {
                passedOver.Add($"{source}:{block.Line}: {UserText.Quote(block.Name)} is not signed, as other text stands before "
                    + "its FEATURE. Take that away, or start a comment with #.");
                continue;
            }

            try
            {
                features.Add(new FeatureReader(block, source, isTemplate).Read());
            }
            catch (LicensingException e)
            {
                problems.Add(new(block.Name, e.Error));
            }

            if (problems.Count == MaxProblems)
            {
                problems.Add(FileProblem($"{source}:{block.Line}: the rest is not read, after {MaxProblems} bad blocks."));
                break;
            }
        }

        // Text outside the blocks is normally ignored, but a line in another encoding may contain further licenses. A template
        // has no such text, so there any undecoded byte may be a part of a block.
        Func<string, bool> mayHideBlocks = isTemplate && problems.Count == 0 ? PlainText.IsUndecoded : PlainText.MayHideLines;
        var hiding = Array.FindIndex(text.Split('\n'), line => mayHideBlocks(line.Split('#')[0]));
        if (hiding >= 0)
        {
            problems.Insert(0, FileProblem($"{source}:{firstLine + hiding}: the line {PlainText.CannotBeDecoded}"));
        }

        var names = features.Select(feature => feature.Name).Concat(problems.Select(problem => problem.FeatureName));
        var commentedOut = CommentedFeatures.In(text, firstLine).Where(hidden => !names.Contains(hidden.Name)).ToList();
        problems.AddRange(commentedOut.Select(hidden => FileProblem(
            $"{source}:{hidden.Line}: FEATURE {hidden.Name} is part of the comment before it. Begin a new line there.")));
        var outside = isTemplate ? OutsideTemplate(scanner) : OutsideLicense(scanner);
        problems.AddRange(outside.Select(found => FileProblem($"{source}:{found.Line}: {found.Message}")));
        var origins = LicenseOrigin.AllIn(text);
        var isEmpty = features.Count == 0 && (isTemplate || origins.All(origin => origin.Hosted is null));
        if (isEmpty && (OtherFormats.Declared(text) ?? OtherFormats.Likely(text)) is { } format)
        {
            problems = [FileProblem($"{source} cannot be read. {format}")];
        }
        else if (isEmpty && problems.Count == 0)
        {
            var none = $"{source} holds no block of the form FEATURE name {{ ... }}. It must be plain text.";
            problems.Add(FileProblem(passedOver.FirstOrDefault() ?? none));
        }

        return new(features, problems)
        {
            Origins = origins,
            Strays = scanner.Strays.ConvertAll(stray => ($"{source}:{stray.Line}", stray.Name)),
            PassedOver = [.. passedOver, .. scanner.Remnants.Select(left => $"{source}:{left.Line}: {Describe(left.Keyword)}")],
        };
    }

    private static IEnumerable<(int Line, string Message)> OutsideTemplate(BlockScanner scanner) =>
        scanner.Strays.Select(stray => (stray.Line, $"{stray.Name} stands outside any FEATURE block."));

    private static IEnumerable<(int Line, string Message)> OutsideLicense(BlockScanner scanner) =>
        scanner.Remnants.Select(remnant => (remnant.Line, Describe(remnant.Keyword)));

    private static string Describe(string remnant) => remnant == "KEY"
        ? "this KEY belongs to no readable feature. The line FEATURE name above it is damaged or missing."
        : "this FEATURE line has no block; the file may be cut short.";

    private static LicenseProblem FileProblem(string message) => new(null, new(ReturnCode.BadLicfile, message));

    /// <summary>A document with the bytes of its file, which are null if that could not be read.</summary>
    internal sealed record Loaded(LicenseDocument Document, byte[]? Bytes);
}
