using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace Seatwarden.EndToEnd;

public class FolderTests
{
    // Tests of a whole library by a method of their own, which mirror no folder.
    private static readonly string[] TestMethodFolders = ["Fuzzing", "Simulation"];

    public static TheoryData<string> Libraries => [.. LibrarySource.Names];

    [Theory]
    [MemberData(nameof(Libraries))]
    public void A_folder_uses_only_the_layers_below_it(string library)
    {
        var source = new LibrarySource(library);
        var layers = DocumentedLayers(library);
        Assert.Equal(layers.Keys.Order(), source.Folders.Union([LibrarySource.Top]).Order());

        var uses = source.UsesAcrossFolders().ToList();
        var upwards = uses
            .Where(use => layers[use.UsedFolder] >= layers[source.FolderOf(use.File)])
            .Select(use => $"{source.FolderOf(use.File)}/{Path.GetFileName(use.File.FilePath)} uses {use.Used} of {use.UsedFolder}/")
            .ToList();

        Assert.True(upwards.Count == 0, string.Join('\n', upwards));
        Assert.Equal(layers.Count > 1, uses.Count > 0);
    }

    [Theory]
    [MemberData(nameof(Libraries))]
    public void Each_folder_is_a_namespace_except_that_public_types_keep_the_librarys(string library)
    {
        var source = new LibrarySource(library);

        Assert.All(source.Files, file =>
        {
            var declared = file.GetRoot().DescendantNodes().OfType<BaseNamespaceDeclarationSyntax>().Single();
            var isPublic = declared.Members.Any(member => member.Modifiers.Any(modifier => modifier.Text == "public"));
            var folder = isPublic ? LibrarySource.Top : source.FolderOf(file);
            Assert.Equal($"Seatwarden.{library}.{folder.Replace('/', '.')}".TrimEnd('.'), declared.Name.ToString());
        });
    }

    [Fact]
    public void No_project_uses_one_of_our_namespaces_everywhere()
    {
        var files = new[] { "src", "apps" }
            .SelectMany(directory => Directory.GetFiles(Repository.PathOf(directory), "*", SearchOption.AllDirectories))
            .Append(Repository.PathOf("Directory.Build.props"))
            .Where(file => Path.GetExtension(file) is ".cs" or ".csproj" or ".props");

        // OlderRuntimes stands in for the base library.
        Assert.All(files, file => Assert.DoesNotMatch("(global using |<Using Include=\"[^\"]*)Seatwarden(?!.Licensing.OlderRuntimes)", File.ReadAllText(file)));
    }

    [Theory]
    [MemberData(nameof(Libraries))]
    public void Tests_lie_in_the_folders_of_what_they_test(string library)
    {
        var tests = Repository.PathOf($"tests/Seatwarden.{library}.Tests");
        var files = Directory.Exists(tests) ? Directory.GetFiles(tests, "*.cs", SearchOption.AllDirectories) : [];
        var folders = files.Select(file => Path.GetRelativePath(tests, Path.GetDirectoryName(file)).Replace('\\', '/'));

        Assert.Empty(folders.Except([".", .. TestMethodFolders, .. new LibrarySource(library).Folders]));
    }

    private static Dictionary<string, int> DocumentedLayers(string library)
    {
        var row = Regex.Match(Repository.Read("docs/architecture.md"), $@"(?m)^\| {library} \| (`.*) \|$");
        var layers = new Dictionary<string, int> { [LibrarySource.Top] = int.MaxValue };
        foreach (var (height, layer) in row.Groups[1].Value.Split('<').Index())
        {
            foreach (Match folder in Regex.Matches(layer, "`([^`]+)`"))
            {
                layers.Add(folder.Groups[1].Value, height);
            }
        }

        return layers;
    }
}
