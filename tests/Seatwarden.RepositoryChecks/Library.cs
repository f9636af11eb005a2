using System.Xml.Linq;

namespace Seatwarden.RepositoryChecks;

/// <summary>One of the projects in src, as its files describe it.</summary>
internal sealed record Library(string Name)
{
    private const string Prefix = "Seatwarden.";

    public static IEnumerable<Library> All => Directory.GetDirectories(Repository.PathOf("src"))
        .Select(directory => new Library(Path.GetFileName(directory)[Prefix.Length..]))
        .OrderBy(library => library.Name);

    public string Assembly => Prefix + Name;

    public string Root => Repository.PathOf($"src/{Assembly}");

    public string[] Sources => Directory.GetFiles(Root, "*.cs", SearchOption.AllDirectories);

    public IEnumerable<Library> References => Items("ProjectReference")
        .Select(path => new Library(Path.GetFileNameWithoutExtension(path)[Prefix.Length..]))
        .OrderBy(library => library.Name);

    /// <summary>The packages that it brings along on .NET 10, with those of the libraries that it refers to.</summary>
    public IEnumerable<string> AllPackages => Items("PackageReference")
        .Concat(Items("FrameworkReference"))
        .Concat(References.SelectMany(library => library.AllPackages))
        .Distinct();

    public IEnumerable<Library> AllReferences =>
        References.SelectMany(library => library.AllReferences.Append(library)).Distinct();

    /// <summary>The file's folder below a project, or "." for one at its top.</summary>
    public static string FolderOf(string file, string project) =>
        Path.GetRelativePath(project, Path.GetDirectoryName(file)).Replace('\\', '/');

    public IEnumerable<string> Items(string kind) => XDocument.Load(Path.Combine(Root, $"{Assembly}.csproj"))
        .Descendants(kind)
        .Where(item => item.Parent.Attribute("Condition") is null)
        .SelectMany(item => item.Attribute("Include").Value.Split(';'));
}
