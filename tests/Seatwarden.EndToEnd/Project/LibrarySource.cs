using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace Seatwarden.EndToEnd;

/// <summary>One library's source as the compiler sees it. Usings would not do, since public types share one namespace.</summary>
internal sealed class LibrarySource
{
    /// <summary>The files that lie directly in a library's directory.</summary>
    public const string Top = "";

    private const string ImplicitUsings = """
        global using System;
        global using System.Collections.Generic;
        global using System.IO;
        global using System.Linq;
        global using System.Net.Http;
        global using System.Threading;
        global using System.Threading.Tasks;
        """;

    private readonly string _assembly;
    private readonly string _root;

    public LibrarySource(string name)
    {
        _assembly = $"Seatwarden.{name}";
        _root = Repository.PathOf($"src/{_assembly}");
        Files = [.. Directory.GetFiles(_root, "*.cs", SearchOption.AllDirectories).Select(Parse)];
    }

    public static IEnumerable<string> Names =>
        Directory.GetDirectories(Repository.PathOf("src")).Select(directory => Path.GetFileName(directory)["Seatwarden.".Length..]).Order();

    public SyntaxTree[] Files { get; }

    public IEnumerable<string> Folders => Files.Select(FolderOf).Distinct();

    public string FolderOf(SyntaxTree file)
    {
        var folder = Path.GetRelativePath(_root, Path.GetDirectoryName(file.FilePath)).Replace('\\', '/');
        return folder == "." ? Top : folder;
    }

    /// <summary>Each use of a type or member that another folder of this library declares.</summary>
    public IEnumerable<(SyntaxTree File, string Used, string UsedFolder)> UsesAcrossFolders()
    {
        var compilation = CSharpCompilation.Create(_assembly, [.. Files, CSharpSyntaxTree.ParseText(ImplicitUsings)], References());
        return Files.SelectMany(file => UsesIn(file, compilation.GetSemanticModel(file))).Distinct();
    }

    private static SyntaxTree Parse(string path) => CSharpSyntaxTree.ParseText(File.ReadAllText(path), path: path);

    private IEnumerable<MetadataReference> References() => ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES"))
        .Split(Path.PathSeparator)
        .Where(path => Path.GetFileNameWithoutExtension(path) != _assembly)
        .Select(path => MetadataReference.CreateFromFile(path));

    private IEnumerable<(SyntaxTree, string, string)> UsesIn(SyntaxTree file, SemanticModel model) =>
        from name in file.GetRoot().DescendantNodes().OfType<SimpleNameSyntax>()
        let found = model.GetSymbolInfo(name)
        let symbol = found.Symbol ?? found.CandidateSymbols.FirstOrDefault()
        where symbol is not (null or INamespaceSymbol)
        let declaration = symbol.Locations.FirstOrDefault()?.SourceTree
        where declaration is not null && FolderOf(declaration) != FolderOf(file)
        select (file, symbol.Name, FolderOf(declaration));
}
