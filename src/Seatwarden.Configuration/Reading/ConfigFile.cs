using Seatwarden.Configuration.Licenses;
using Seatwarden.Configuration.StateMarkers;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Configuration.Reading;

/// <summary>Reads the configuration that the command line names, or else the one beside the program or the credential.</summary>
internal static class ConfigFile
{
    private const string UsualName = "lmx-serv.cfg";

    private static readonly string[] OtherNames = ["*.cfg*", "*.conf", "*.ini"];

    public static ServerConfig Read(StartOptions options, SetupProblems problems)
    {
        var file = options.ConfigFile ?? FindUnnamed(options, problems);
        var config = file is null ? new ServerConfig() : new ConfigReader(file, problems).Read(TextOf(file, problems));
        config.Port = options.Port ?? config.Port;
        if (options.ConfigFile is null && file is not null && config.Port == (options.Port ?? ServerAddress.DefaultPort))
        {
            KeepDefaultState(config, file, problems);
        }

        config.State = options.State ?? new(config, new MarkerFiles(options, config, file, MemberNumber(config, options)));
        config.Warnings.AddRange(problems.Warnings);
        return config;
    }

    // An unreadable file is recorded as an error and not thrown, so that a server with holders can still start. Its marker gives
    // its port and its state directory.
    private static string TextOf(string file, SetupProblems problems)
    {
        try
        {
            return TextFile.Read(file);
        }
        catch (LicensingException e)
        {
            problems.Unreadable = e;
            problems.Errors.Add(e.Error.Message);
            return "";
        }
    }

    // Looks for lmx-serv.cfg when no file was named. Another configuration beside the credential is an error, since ignoring its
    // rules would serve clients that they deny.
    private static string? FindUnnamed(StartOptions options, SetupProblems problems)
    {
        string[] ofCredentials =
        [
            .. LicenseFiles.DirectoriesOf(options.LicensePaths.Select(Path.GetFullPath))
                .Append(options.ProgramDirectory)
                .Where(directory => Directory.Exists(directory) && TextFile.FilesAt(directory, "*.credential").Any()),
        ];
        var usual = ofCredentials.Prepend(options.ProgramDirectory).Select(directory => Path.Combine(directory, UsualName));
        var found = usual.Where(File.Exists).DistinctBy(FileIdentity.Of).ToList();

        // If the chosen file has settings, files under other names are taken for backups. A kit's file is all comments, though,
        // and then one of those may be the real configuration.
        var passedOver = found is [var chosen, ..] && HasSettings(chosen)
            ? found.Skip(1)
            : ofCredentials.SelectMany(_ => OtherNames, TextFile.FilesAt).SelectMany(files => files);
        problems.Errors.AddRange(passedOver.Distinct().Where(HasSettings).Select(other =>
            $"{other} lies beside the credential, and would not be read. Name the configuration with -config."));
        return found.FirstOrDefault();
    }

    private static bool HasSettings(string file)
    {
        try
        {
            var scanner = new ConfigScanner(TextFile.Read(file), file, new SetupProblems());
            scanner.Scan();
            return scanner.Settings.Exists(line => Setting.Find(line.Name) is not null || RuleReader.HasPrefix(line.Name));
        }
        catch (LicensingException)
        {
            return true;
        }
    }

    private static int MemberNumber(ServerConfig config, StartOptions options)
    {
        try
        {
            return config.IsHal ? HalIdentity.Find(config, config.Port, options.Machine.Host) : 0;
        }
        catch (LicensingException)
        {
            // The code that needs the number calls HalIdentity again, and reports the error.
            return 0;
        }
    }

    // The file was found and not named by the administrator, so its STATE_DIR must not move the server to an empty state and make
    // it forget the seats that are out.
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
