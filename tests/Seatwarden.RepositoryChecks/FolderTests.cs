using System.Text.RegularExpressions;

namespace Seatwarden.RepositoryChecks;

public class FolderTests
{
    // These test a whole library, or one that has no test project, so they mirror no folder.
    private static readonly string[] OtherTestFolders = ["Fuzzing", "Simulation", "Logging"];

    public static TheoryData<string> Libraries => [.. Library.All.Select(library => library.Name)];

    [Theory]
    [MemberData(nameof(Libraries))]
    public void Each_folder_is_a_namespace_except_that_public_types_keep_the_librarys(string name)
    {
        var library = new Library(name);

        Assert.All(library.Sources, file =>
        {
            var source = File.ReadAllText(file);
            var folder = source.Contains("\npublic ") ? "." : Library.FolderOf(file, library.Root);
            var expected = $"{library.Assembly}.{folder.Replace('/', '.')}".TrimEnd('.');
            Assert.Equal(expected, Regex.Match(source, "(?m)^namespace (.*);").Groups[1].Value);
        });
    }

    [Theory]
    [MemberData(nameof(Libraries))]
    public void Tests_lie_in_the_folders_of_what_they_test(string name)
    {
        var library = new Library(name);
        var project = Repository.PathOf($"tests/{library.Assembly}.Tests");
        var tests = Directory.Exists(project) ? Directory.GetFiles(project, "*.cs", SearchOption.AllDirectories) : [];

        var sourceFolders = library.Sources.Select(file => Library.FolderOf(file, library.Root));
        var testFolders = tests.Select(file => Library.FolderOf(file, project));

        Assert.Empty(testFolders.Except([".", .. OtherTestFolders, .. sourceFolders]));
    }

    [Fact]
    public void No_project_uses_one_of_our_namespaces_everywhere()
    {
        // OlderRuntimes stands in for the base library.
        const string GlobalUsing = "(global using |<Using Include=\"[^\"]*)Seatwarden(?!.Licensing.OlderRuntimes)";
        var files = new[] { "src", "apps" }
            .SelectMany(directory => Directory.GetFiles(Repository.PathOf(directory), "*", SearchOption.AllDirectories))
            .Append(Repository.PathOf("Directory.Build.props"))
            .Where(file => Path.GetExtension(file) is ".cs" or ".csproj" or ".props");

        Assert.All(files, file => Assert.DoesNotMatch(GlobalUsing, File.ReadAllText(file)));
    }

    [Fact]
    public void The_test_script_runs_every_test_project()
    {
        var scripts = Repository.Read("scripts/test") + Repository.Read("scripts/test-faults");
        var projects = Directory.GetDirectories(Repository.PathOf("tests"), "Seatwarden.*")
            .Where(project => Directory.GetFiles(project, "*Tests.cs", SearchOption.AllDirectories).Length > 0)
            .Select(project => Path.GetFileName(project)["Seatwarden.".Length..]);

        Assert.All(projects, project => Assert.Contains($" {project}", scripts));
    }
}
