using System.Text.Json;
using System.Text.Json.Serialization;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Admin.Services;

internal sealed record ManagedServer(ServiceDefinition Service, bool IsSystemService);

internal sealed record ManagedServersFile(int Format, List<ManagedServer> Servers);

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    WriteIndented = true,
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true)]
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
        if (!File.Exists(Location))
        {
            return [];
        }

        try
        {
            using var json = JsonDocument.Parse(TextFile.Read(Location));
            StoredFormat.RefuseNewer(Location, json.RootElement.GetProperty("format").GetInt32(), Format);
            return json.Deserialize(ManagedServersJson.Default.ManagedServersFile)?.Servers ?? [];
        }
        catch (Exception e) when (e is JsonException or KeyNotFoundException or InvalidOperationException)
        {
            throw new LicensingException(ReturnCode.FileReadError, $"{Location} is damaged: {e.Message}");
        }
    }

    public ServiceManager ManagerOf(ManagedServer server)
    {
        if (!server.IsSystemService)
        {
            return new UserProcess(server.Service, directory);
        }

        return system
            ?? throw new LicensingException(
                ReturnCode.NotImplemented,
                "This system has no service manager that Seatwarden knows.");
    }

    /// <returns>A message for the user on what was done.</returns>
    public string Add(ManagedServer server)
    {
        var servers = Read();
        var name = server.Service.Name;
        if (servers.Exists(known => Words.Same(known.Service.Name, name)))
        {
            throw new LicensingException(ReturnCode.InvalidParameter, $"There is a server called {name} already.");
        }

        server = server with { Service = WithFixedLog(server.Service) };
        ServiceDefinition.CheckName(name);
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

    /// <summary>Gets the log's path by running the server with -check, which also shows whether it could start.</summary>
    private static string LogOf(ServiceDefinition service)
    {
        var output = ChildProcess.Run(service.Program, service.Arguments().Append("-check")).Output;
        var line = output.Split('\n').FirstOrDefault(line => line.StartsWith(LogLine, StringComparison.Ordinal))
            ?? throw new LicensingException(ReturnCode.BadConfiguration, $"The server would not start. {output}");
        return line[LogLine.Length..].TrimEnd('\r');
    }

    /// <summary>Gives the server an explicit log path if it has none. The default depends on the working directory.</summary>
    private ServiceDefinition WithFixedLog(ServiceDefinition service)
    {
        var defaultLog = Path.GetFileNameWithoutExtension(service.Program) + ".log";
        if (LogOf(service) != Path.GetFullPath(defaultLog))
        {
            return service;
        }

        var logDirectory = Path.GetDirectoryName(service.ConfigFile) ?? directory;
        return service with { LogFile = Path.Combine(logDirectory, defaultLog) };
    }

    private void Write(List<ManagedServer> servers)
    {
        var json = JsonSerializer.Serialize(
            new ManagedServersFile(Format, servers),
            ManagedServersJson.Default.ManagedServersFile);
        AtomicFile.Write(Location, json, overwrite: true);
    }
}
