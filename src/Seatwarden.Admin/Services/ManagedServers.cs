using System.Text.Json;
using System.Text.Json.Serialization;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Admin.Services;

internal sealed record ManagedServer(ServiceDefinition Service, bool IsSystemService);

internal sealed record ManagedServersFile(int Format, List<ManagedServer> Servers);

[JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase, WriteIndented = true, RespectNullableAnnotations = true, RespectRequiredConstructorParameters = true)]
[JsonSerializable(typeof(ManagedServersFile))]
internal sealed partial class ManagedServersJson : JsonSerializerContext;

/// <summary>The servers that this user set up in the configuration tool.</summary>
internal sealed class ManagedServers(string directory, ServiceManager? system)
{
    private const int Format = 1;
    private const int LogTailBytes = 64 * 1024;
    private const string LogLine = "Logfile path: ";

    public bool HasSystemServices => system is not null;

    private string Location => Path.Combine(directory, "servers.json");

    public List<ManagedServer> Read()
    {
        try
        {
            using var json = JsonDocument.Parse(File.Exists(Location) ? TextFile.Read(Location) : """{"format":1,"servers":[]}""");
            StoredFormat.RefuseNewer(Location, json.RootElement.GetProperty("format").GetInt32(), Format);
            return json.Deserialize(ManagedServersJson.Default.ManagedServersFile)!.Servers;
        }
        catch (Exception e) when (e is JsonException or KeyNotFoundException or InvalidOperationException)
        {
            throw new LicensingException(ReturnCode.FileReadError, $"{Location} is damaged: {e.Message}");
        }
    }

    public ServiceManager ManagerOf(ManagedServer server) => server.IsSystemService
        ? system ?? throw new LicensingException(ReturnCode.NotImplemented, "This system has no service manager that Seatwarden knows.")
        : new UserProcess(server.Service, directory);

    /// <returns>What was done.</returns>
    public string Add(ManagedServer server)
    {
        var (servers, service) = (Read(), server.Service);
        if (servers.Exists(known => Words.Same(known.Service.Name, service.Name)))
        {
            throw new LicensingException(ReturnCode.InvalidParameter, $"There is a server called {service.Name} already.");
        }

        // The default log is wherever the server happens to be started from, so give it a place.
        var defaultLog = Path.GetFileNameWithoutExtension(service.Program) + ".log";
        if (LogOf(service) == Path.GetFullPath(defaultLog))
        {
            server = server with { Service = service with { LogFile = Path.Combine(Path.GetDirectoryName(service.ConfigFile) ?? directory, defaultLog) } };
        }

        ServiceDefinition.CheckName(service.Name);
        var done = ManagerOf(server).Install(server.Service);
        Write([.. servers, server]);
        return done;
    }

    public void Remove(ManagedServer server)
    {
        ManagerOf(server).Uninstall(server.Service.Name);
        Write(Read().FindAll(known => known.Service.Name != server.Service.Name));
    }

    public static (string Path, string Tail) ReadLog(ManagedServer server)
    {
        var path = server.Service.LogFile ?? LogOf(server.Service);
        using var log = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        log.Position = Math.Max(0, log.Length - LogTailBytes);
        return (path, new StreamReader(log).ReadToEnd());
    }

    /// <summary>Asks the server itself, which also shows whether it could start.</summary>
    private static string LogOf(ServiceDefinition service)
    {
        var output = ChildProcess.Run(service.Program, service.Arguments().Append("-check")).Output;
        return output.Split('\n').FirstOrDefault(line => line.StartsWith(LogLine, StringComparison.Ordinal))?[LogLine.Length..].TrimEnd('\r')
            ?? throw new LicensingException(ReturnCode.BadConfiguration, $"The server would not start. {output}");
    }

    private void Write(List<ManagedServer> servers) => AtomicFile.Write(Location, JsonSerializer.Serialize(new ManagedServersFile(Format, servers), ManagedServersJson.Default.ManagedServersFile), overwrite: true);
}
