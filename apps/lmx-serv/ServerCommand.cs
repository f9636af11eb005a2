using Seatwarden.Admin.Services;
using Seatwarden.Client.Searching;
using Seatwarden.Configuration;
using Seatwarden.Licensing;
using Seatwarden.Store.Backups;

namespace Seatwarden.Apps.LmxServ;

/// <summary>Defines the command line of lmx-serv, and runs the mode that it chooses.</summary>
internal sealed class ServerCommand
{
    private readonly Option<string> _config = new("-config", "-c")
    {
        Description = "The configuration file. The default is lmx-serv.cfg beside this program or the credential.",
        HelpName = "file",
    };

    private readonly Option<string[]> _licenses = new("-licpath", "-l")
    {
        Description = "License files or directories besides those of LICENSE_FILE, separated by ; (on Unix also by :).",
        HelpName = "paths",
    };

    private readonly Option<string> _log = new("-logfile", "-lf")
    {
        Description = "The log file, in place of LOG_FILE.",
        HelpName = "file",
    };

    private readonly Option<int?> _port =
        CommandLine.Number("-port", "The TCP port, in place of TCP_LISTEN_PORT. 0 takes any free one.", 0, 65535, "-p");

    private readonly Option<bool> _check = new("-check")
    {
        Description = "Check the configuration, the licenses and this user's permissions, and exit.",
    };

    private readonly Option<string> _backup = new("-backup")
    {
        Description = "Write the server's state into one file, and exit. The server may be running.",
        HelpName = "file",
    };

    private readonly Option<string> _restore = new("-restore")
    {
        Description = "Put a backup in the place of the server's state, and exit. The old files are kept.",
        HelpName = "file",
    };

    private readonly Option<bool> _afresh = new("-start_afresh")
    {
        Description = "Give a site that is new, or whose state is gone for good, an empty state, and exit.",
    };

    private readonly Option<string> _import = new("-import_options")
    {
        Description = "Print a FlexNet options file as our settings, and exit: with 1 if a line has no equivalent.",
        HelpName = "file",
    };

    private readonly Option<string> _vendor = new("-vendor")
    {
        Description = "With -import_options: the vendor whose file it is.",
        HelpName = "name",
    };

    private readonly Option<bool> _background = new("-background", "-b")
    {
        Description = "Unix: go on in the background. Returns once the server is ready.",
    };

    private readonly Option<bool> _install = new("-install_service", "-i")
    {
        Description = "Install a systemd or Windows service that starts with these flags.",
    };

    private readonly Option<bool> _uninstall = new("-uninstall_service", "-u") { Description = "Stop and remove the service." };

    private readonly Option<string> _serviceName = new("-service_name")
    {
        Description = "The service's name. The default is this program's.",
        HelpName = "name",
    };

    private readonly Option<string> _serviceUser = new("-service_user")
    {
        Description = "systemd: the account to run as. The default is whoever called sudo.",
        HelpName = "user",
    };

    private readonly Option<string> _unitDirectory = new("-unit_dir")
    {
        Description = "systemd: only write the unit file, into this directory.",
        HelpName = "dir",
    };

    private readonly Option<bool> _detached = new(Background.ChildFlag) { Hidden = true };

    private Option[] Modes => [_check, _backup, _restore, _afresh, _import, _background, _install, _uninstall];

    public RootCommand Build()
    {
        var root = CommandLine.Root("The Seatwarden license server: shares floating seats on one TCP port.", """
            lmx-serv -config lmx-serv.cfg
            lmx-serv -config lmx-serv.cfg -check
            lmx-serv -config lmx-serv.cfg -backup state.backup
            lmx-serv -import_options acme.opt -vendor ACME >> lmx-serv.cfg
            lmx-serv -background -licpath /opt/acme/licenses -logfile /var/log/acme.log
            sudo lmx-serv -install_service -config /opt/acme/lmx-serv.cfg
            """);
        Option[] files = [_config, _licenses, _log];
        Option[] service = [_serviceName, _serviceUser, _unitDirectory];
        root.AddOptions([.. files, _port, .. Modes, _vendor, .. service, _detached]);
        root.SetAction((result, _) => RunAsync(result));
        return root;
    }

    private static BackupCommands OpenForBackups(StartOptions options)
    {
        var commands = new BackupCommands(options, Modules.All.Replication);
        Terminal.Warn(commands.Warnings);
        return commands;
    }

    private static string? FullPath(string? path) => path is null ? null : Path.GetFullPath(path);

    private async Task<int> RunAsync(ParseResult result)
    {
        if (Modes.Where(IsChosen).ToList() is [var one, var other, ..])
        {
            throw CommandLine.Misuse($"{one.Name} and {other.Name} do not go together.");
        }

        if (result.GetValue(_import) is { } optionsFile)
        {
            return Import.Run(optionsFile, result.GetValue(_vendor));
        }

        if (result.GetValue(_vendor) is not null)
        {
            throw CommandLine.Misuse("-vendor goes only with -import_options.");
        }

        var service = ReadService(result);
        if (result.GetValue(_install) || result.GetValue(_uninstall))
        {
            ChangeService(result, service);
            return 0;
        }

        if (result.GetValue(_background))
        {
            return Background.Launch(service);
        }

        var options = new StartOptions
        {
            ConfigFile = service.ConfigFile,
            LicensePaths = service.LicensePaths,
            LogFile = service.LogFile,
            Port = service.Port,
        };
        if (result.GetValue(_check))
        {
            return Check.Run(options);
        }

        if (result.GetValue(_backup) is { } target)
        {
            Console.WriteLine(OpenForBackups(options).BackUp(target));
            return 0;
        }

        if (result.GetValue(_restore) is { } source)
        {
            Console.WriteLine(OpenForBackups(options).Restore(source));
            return 0;
        }

        if (result.GetValue(_afresh))
        {
            Console.WriteLine(OpenForBackups(options).StartAfresh());
            return 0;
        }

        if (OperatingSystem.IsWindows() && result.GetValue(_serviceName) is { } name)
        {
            return WindowsService.Host(name, options);
        }

        return await Foreground.RunAsync(options, result.GetValue(_detached));

        bool IsChosen(Option mode) => mode is Option<bool> flag ? result.GetValue(flag) : result.GetResult(mode) is not null;
    }

    private ServiceDefinition ReadService(ParseResult result)
    {
        var licenses = (result.GetValue(_licenses) ?? []).SelectMany(SearchPath.Parse);
        return new ServiceDefinition(
            result.GetValue(_serviceName) ?? Path.GetFileNameWithoutExtension(StartOptions.ThisProgram),
            StartOptions.ThisProgram,
            FullPath(result.GetValue(_config)),
            [.. licenses.Select(entry => Path.GetFullPath(entry.Text))],
            FullPath(result.GetValue(_log)),
            result.GetValue(_port));
    }

    private void ChangeService(ParseResult result, ServiceDefinition service)
    {
        var manager = SystemServices.Find(result.GetValue(_serviceUser), result.GetValue(_unitDirectory))
            ?? throw new LicensingException(
                ReturnCode.NotImplemented,
                "Services are for systemd and Windows. Here, start lmx-serv from launchd, or with -background.");
        if (result.GetValue(_install))
        {
            Console.WriteLine(manager.Install(service));
            return;
        }

        manager.Uninstall(service.Name);
        Console.WriteLine($"Removed the service {service.Name}. Its state and log are kept.");
    }
}
