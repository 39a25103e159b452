/* A PLC on libmodbus, with the sample site's map. It prints its port, and then the speed and the
   heartbeat after each write. Its argument is a function that it lacks. Every seventh request
   finds it busy. */
#include <arpa/inet.h>
#include <modbus/modbus.h>
#include <stdio.h>
#include <stdlib.h>

int main(int count, char **arguments) {
    modbus_t *line = modbus_new_tcp("127.0.0.1", 0);
    modbus_mapping_t *map = modbus_mapping_new(16, 16, 102, 1);
    uint16_t *held = map->tab_registers;
    uint8_t request[MODBUS_TCP_MAX_ADU_LENGTH];
    struct sockaddr_in address;
    socklen_t size = sizeof address;
    int32_t length_mm = 125000;
    int listener = modbus_tcp_listen(line, 1), length;

    MODBUS_SET_INT32_TO_INT16(held, 0, length_mm);
    held[2] = 0x4148; /* 12.5 in IEEE 754 */
    held[4] = -9000, held[5] = 3000, held[6] = 1500, held[7] = -250;
    map->tab_bits[3] = map->tab_input_bits[9] = 1;
    map->tab_input_registers[0] = 1 << 12;
    getsockname(listener, (struct sockaddr *)&address, &size);
    setbuf(stdout, NULL);
    printf("%d\n", ntohs(address.sin_port));
    while (modbus_tcp_accept(line, &listener) >= 0) {
        while ((length = modbus_receive(line, request)) > 0) {
            int function = request[modbus_get_header_length(line)];
            if (function == atoi(arguments[1]))
                modbus_reply_exception(line, request, MODBUS_EXCEPTION_ILLEGAL_FUNCTION);
            else if (++held[9] % 7 == 0)
                modbus_reply_exception(line, request, MODBUS_EXCEPTION_SLAVE_OR_SERVER_BUSY);
            else if (modbus_reply(line, request, length, map) > 0 && function > 4)
                printf("%d %d\n", (int16_t)held[100], held[101]);
        }
        modbus_close(line);
    }
}
