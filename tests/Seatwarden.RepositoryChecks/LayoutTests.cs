using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;
using System.Text.RegularExpressions;

namespace Seatwarden.RepositoryChecks;

public class LayoutTests
{
    private static readonly string Architecture = Repository.Read("docs/contributors/architecture.md");

    [Fact]
    public void The_libraries_refer_to_each_other_as_the_architecture_page_says()
    {
        var documented = Regex.Matches(Architecture, @"(?m)^\| `Seatwarden\.([\w.]+)` \|.*\| ([\w, ]*) \|$")
            .Select(row => $"{row.Groups[1]}: {row.Groups[2]}");
        var real = Library.All.Select(library =>
            $"{library.Name}: {string.Join(", ", library.References.Select(other => other.Name).DefaultIfEmpty("nothing"))}");

        Assert.Equal(documented.Order(), real.Order());
    }

    [Fact]
    public void On_dotnet_10_the_sdk_needs_only_BouncyCastle_beyond_the_base_library() =>
        Assert.Equal(["BouncyCastle.Cryptography"], new Library("Client").AllPackages);

    [Fact]
    public void Only_replication_knows_DotNext()
    {
        var users = Library.All.Where(library => library.AllPackages.Any(package => package.Contains("DotNext")));

        Assert.Equal([new Library("Replication")], users);
    }

    [Fact]
    public void The_server_does_not_refer_to_the_sdk() =>
        Assert.DoesNotContain(new Library("Client"), new Library("Server").AllReferences);

    [Fact]
    public void The_testing_package_brings_neither_raft_nor_soap() =>
        Assert.DoesNotMatch("DotNext|Soap|ServiceModel|Pkcs11", string.Join(' ', new Library("Client.Testing").AllPackages));

    [Fact]
    public void A_library_opens_its_internals_only_to_assemblies_that_use_it()
    {
        var idleFriends =
            from library in Library.All
            from friend in library.Items("InternalsVisibleTo")
            where !AssembliesUsedBy(friend).Contains(library.Assembly)
            select $"{friend} does not use {library.Assembly}";

        Assert.True(!idleFriends.Any(), string.Join('\n', idleFriends));
    }

    // Native builds load OpenSSL only through SystemTls, and would crash on any other use.
    [Fact]
    public void Only_the_files_that_load_it_first_use_the_systems_cryptography()
    {
        const string Types = @"(HMAC)?(SHA\d+|MD5)|HKDF|Rfc2898\w+|ECDsa|RSA|Aes(Gcm)?|IncrementalHash|X509CertificateLoader";
        var users = new[] { "src", "apps" }
            .SelectMany(directory => Directory.GetFiles(Repository.PathOf(directory), "*.cs", SearchOption.AllDirectories))
            .Where(file => Regex.IsMatch(File.ReadAllText(file), $@"\b({Types})\.[A-Z]|new (SslStream|HttpClient)\("));

        Assert.Equal(
            [
                "ActivationCall.cs", "CertificateFile.cs", "OpenIdProvider.cs", "Sha256Functions.cs", "SystemSigner.cs",
                "Webhook.cs",
            ],
            users.Select(Path.GetFileName).Order());
    }

    [Fact]
    public void The_ledger_has_no_clock_file_socket_lock_or_chance()
    {
        const string Clocks = @"DateTime(Offset)?\.(Utc)?Now|TimeProvider|Stopwatch";
        const string Impure = $@"\b({Clocks}|File\.|Socket\b|lock \(|Random|NewGuid|Task\b|Environment\.)";

        Assert.All(new Library("Ledger").Sources, file => Assert.DoesNotMatch(Impure, File.ReadAllText(file)));
    }

    [Fact]
    public void The_files_that_the_contributors_pages_name_exist()
    {
        var pages = Directory.GetFiles(Repository.PathOf("docs/contributors")).Select(File.ReadAllText);
        var files = pages.SelectMany(page => Regex.Matches(page, @"`([A-Z][\w/]+\.cs)`")).Select(file => file.Groups[1]).ToList();

        Assert.NotEmpty(files);
        Assert.All(files, file => Assert.True(File.Exists(Repository.PathOf($"src/Seatwarden.{file}")), file.Value));
    }

    [Fact]
    public void The_types_that_the_glossary_names_exist()
    {
        var glossary = Regex.Match(Architecture, "(?s)## Glossary.*?(\n## |$)").Value;
        var named = Regex.Matches(glossary, @"(?m)`(\w+)`(?=[^|]*\|$)").Select(type => type.Groups[1].Value).ToList();
        var declared = Library.All.SelectMany(library => library.Sources).Select(Path.GetFileNameWithoutExtension);

        Assert.NotEmpty(named);
        Assert.Empty(named.Except(declared));
    }

    private static List<string> AssembliesUsedBy(string assembly)
    {
        var project = Repository.PathOf($".build/obj/{(assembly == "libseatwarden" ? "Seatwarden.Native" : assembly)}");
        var built = new[] { "release", "release_net10.0" }.Select(folder => Path.Combine(project, folder, $"{assembly}.dll"));
        using var file = new PEReader(File.OpenRead(built.First(File.Exists)));
        var metadata = file.GetMetadataReader();
        return [.. metadata.AssemblyReferences.Select(used => metadata.GetString(metadata.GetAssemblyReference(used).Name))];
    }
}
