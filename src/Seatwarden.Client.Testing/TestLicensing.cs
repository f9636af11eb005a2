using Seatwarden.Issuing.Keys;
using Seatwarden.Issuing.Templates;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Machines;

namespace Seatwarden.Client.Testing;

/// <summary>One test's vendor key, clock and temporary directory. Nothing outside that directory is read or written.</summary>
public sealed class TestLicensing : IDisposable
{
    private readonly SigningKey _key;
    private readonly DirectoryInfo _directory;

    /// <param name="vendor">The vendor's name.</param>
    public TestLicensing(string vendor)
    {
        _key = SigningKey.Create(vendor);
        _directory = Directory.CreateTempSubdirectory("seatwarden-test-");
        Options = new(_key.Public)
        {
            IgnoreEnvironment = true,
            StoreDirectory = Path.Combine(_directory.FullName, "store"),
            Time = Clock,
            // Build machines are usually virtual, and most licenses would be refused there.
            Machine = Machine.Current with { IsVirtual = () => false, IsRemoteDesktop = () => false },
        };
    }

    /// <summary>The clock that the test's clients and servers share.</summary>
    public TestClock Clock { get; } = new();

    /// <summary>Options for the application's client: the throwaway key, the clock, a store of its own and no license.</summary>
    public LicenseClientOptions Options { get; }

    /// <summary>Turns a template into license text.</summary>
    /// <exception cref="LicensingException">The template has a mistake.</exception>
    public string Sign(string template) => Template.Parse(template, "the template").Issue(_key);

    /// <summary>Signs a template into a file, and returns <see cref="Options"/> with that as the license path.</summary>
    /// <exception cref="LicensingException">The template has a mistake.</exception>
    public LicenseClientOptions WithLicense(string template)
    {
        var path = Path.Combine(_directory.FullName, $"{Guid.NewGuid():N}.lic");
        File.WriteAllText(path, Sign(template));
        return Options with { LicensePath = path };
    }

    /// <summary>Starts a real server in this process, on loopback.</summary>
    /// <param name="template">The template of the server's network licenses.</param>
    /// <param name="configuration">Lines of an lmx-serv.cfg, such as rules.</param>
    /// <exception cref="LicensingException">The template or the configuration has a mistake.</exception>
    public Task<TestServer> StartServerAsync(string template, string configuration = "")
    {
        var directory = _directory.CreateSubdirectory(Guid.NewGuid().ToString("N")).FullName;
        File.WriteAllText(Path.Combine(directory, "test.lic"), Sign(template));
        File.WriteAllText(Path.Combine(directory, "test.credential"), _key.IssueCredential(minRemoveSeconds: 0).ToText());
        return TestServer.StartAsync(directory, configuration, Options);
    }

    /// <summary>Deletes the directory. Dispose of clients and servers first.</summary>
    public void Dispose()
    {
        if (Directory.Exists(_directory.FullName))
        {
            _directory.Delete(recursive: true);
        }
    }
}
