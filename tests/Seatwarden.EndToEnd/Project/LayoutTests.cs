using System.Text.RegularExpressions;
using System.Xml.Linq;

namespace Seatwarden.EndToEnd;

public class LayoutTests
{
    [Fact]
    public void The_libraries_refer_to_each_other_as_the_architecture_page_says()
    {
        var documented = Regex.Matches(Repository.Read("docs/architecture.md"), @"(?m)^\| `Seatwarden\.([\w.]+)` \|.*\| ([\w, ]*) ?\|$").Select(row => $"{row.Groups[1]}: {row.Groups[2].Value.Trim()}");

        Assert.Equal(documented.Order(), LibrarySource.Names
            .Select(name => $"{name}: {string.Join(", ", References(name, "ProjectReference").Select(path => path.Split('.')[^2]).Order().DefaultIfEmpty("nothing"))}").Order());
    }

    [Fact]
    public void On_dotnet_10_the_sdk_needs_only_BouncyCastle_beyond_the_base_library() => Assert.Equal(
        ["BouncyCastle.Cryptography"],
        new[] { "Licensing", "Protocol", "Client" }.SelectMany(name => References(name, "PackageReference").Concat(References(name, "FrameworkReference"))));

    // Native builds load OpenSSL only through SystemTls, and would crash on any other use.
    [Fact]
    public void Only_HTTPS_uses_the_systems_cryptography()
    {
        var users = new[] { "src", "apps" }
            .SelectMany(directory => Directory.GetFiles(Repository.PathOf(directory), "*.cs", SearchOption.AllDirectories))
            .Where(file => Regex.IsMatch(File.ReadAllText(file), @"\b((HMAC)?(SHA\d+|MD5)|HKDF|Rfc2898\w+|ECDsa|RSA|Aes(Gcm)?|IncrementalHash|X509CertificateLoader)\.[A-Z]|new (SslStream|HttpClient)\("));

        Assert.Equal(["ActivationCall.cs", "CertificateFile.cs", "Sha256Functions.cs"], users.Select(Path.GetFileName).Order());
    }

    [Fact]
    public void The_ledger_has_no_clock_file_socket_lock_or_chance() => Assert.All(
        Directory.GetFiles(Repository.PathOf("src/Seatwarden.Ledger"), "*.cs", SearchOption.AllDirectories),
        file => Assert.DoesNotMatch(@"\b(DateTime(Offset)?\.(Utc)?Now|TimeProvider|Stopwatch|File\.|Socket\b|lock \(|Random|NewGuid|Task\b|Environment\.)", File.ReadAllText(file)));

    [Fact]
    public void The_files_and_types_that_the_architecture_page_names_exist()
    {
        var page = Repository.Read("docs/architecture.md");
        var files = Regex.Matches(page, @"`([\w/]+\.cs)`").Select(file => $"src/Seatwarden.{file.Groups[1]}").ToList();
        var glossary = Regex.Match(page, "(?s)## Glossary.*?\n## ").Value;
        var types = Regex.Matches(glossary, @"(?m)`(\w+)`(?=[^|]*\|$)").Select(type => type.Groups[1].Value).ToList();
        var sources = Directory.GetFiles(Repository.PathOf("src"), "*.cs", SearchOption.AllDirectories);

        Assert.NotEmpty(files);
        Assert.All(files, file => Assert.True(File.Exists(Repository.PathOf(file)), file));
        Assert.NotEmpty(types);
        Assert.Empty(types.Except(sources.Select(Path.GetFileNameWithoutExtension)));
    }

    private static IEnumerable<string> References(string library, string kind) =>
        XDocument.Load(Repository.PathOf($"src/Seatwarden.{library}/Seatwarden.{library}.csproj")).Descendants(kind)
            .Where(reference => reference.Parent.Attribute("Condition") is null).Select(reference => reference.Attribute("Include").Value);
}
