using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Server.Configuration;

/// <summary>Reads the configuration that the command line names, or else the one beside the program.</summary>
internal static class ConfigFile
{
    private const string UsualName = "lmx-serv.cfg";

    public static ServerConfig Read(StartOptions options, SetupProblems problems)
    {
        var beside = Path.Combine(options.ProgramDirectory, UsualName);
        var file = options.ConfigFile ?? (File.Exists(beside) ? beside : null);
        var config = file is null ? new ServerConfig() : new ConfigReader(file, problems).Read(TextFile.ReadMailed(file));
        config.Port = options.Port ?? config.Port;
        if (options.ConfigFile is null && config.Port == (options.Port ?? ServerAddress.DefaultPort))
        {
            KeepDefaultState(config, beside, problems);
        }

        config.State = options.State ?? new(config, new MarkerFiles(options, config, file, MemberNumber(config, options)));
        config.Warnings.AddRange(problems.Warnings);
        return config;
    }

    private static int MemberNumber(ServerConfig config, StartOptions options)
    {
        try
        {
            return config.IsHal ? HalIdentity.Find(config, config.Port, options.Machine.Host) : 0;
        }
        catch (LicensingException)
        {
            // Whoever needs the number asks again, and reports it.
            return 0;
        }
    }

    // Nobody has named that file, so it must not make a server forget the seats that are out.
    private static void KeepDefaultState(ServerConfig config, string file, SetupProblems problems)
    {
        if (config.StateDirectory is not { } named || StateLocation.IsUsed(named))
        {
            return;
        }

        var usual = StateLocation.DefaultFor(config.Port);
        if (StateLocation.IsUsed(usual))
        {
            config.StateDirectory = null;
            problems.Warnings.Add(
                $"{file}: STATE_DIR does not apply, since this server's state is in {usual}. "
                + $"Stop the server and move the files to {named}, or start anew by naming the file with -config.");
        }
    }
}
